#include "air.h"

#include <complex.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

enum { PHASES = 256, RUN = 1024, MAX_TAPS = 256 };

// One direction of a device. Only a full-duplex device uses the second.
static struct side {
    pthread_mutex_t lock;
    double rate, next_at, filter_width, frequency, next_frequency, started_at, filter_centre;
    size_t position, heard_samples, joined_at, paused;
    int streaming, taps;
    unsigned noise;
    FILE *sent, *live;
    struct { double rate, frequency; } station;
    float complex *heard, mixed[RUN * 32 + MAX_TAPS];
    float filters[PHASES][2 * MAX_TAPS];
} sides[2] = {[0 ... 1] = {PTHREAD_MUTEX_INITIALIZER, 1e6, INFINITY, INFINITY, .noise = 1}};
static _Thread_local struct side *my = sides;

int air_use(int is_sending) { return (my = sides + (is_sending && getenv("STANDIN_UPLINK_HZ"))) - sides; }

static int is_on_uplink(void) { return fabs(my->frequency - option("STANDIN_UPLINK_HZ", INFINITY)) < 10e6; }

static FILE *open_air(const char *mode) {
    char path[4096];
    snprintf(path, sizeof path, "%s%s", getenv("STANDIN_AIR"), is_on_uplink() ? ".uplink" : "");
    return fopen(path, mode);
}

double option(const char *name, double otherwise) {
    const char *text = getenv(name);
    return text ? atof(text) : otherwise;
}

void note(const char *name, double value) {
    FILE *log = fopen(getenv("STANDIN_LOG"), "a");
    fprintf(log, "%s %.17g\n", name, value);
    fclose(log);
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

void sleep_until(double seconds) {
    double left = seconds - seconds_now();
    if (left > 0) nanosleep(&(struct timespec){left, fmod(left, 1) * 1e9}, NULL);
}

void air_set_rate(double value) { note("rate", my->rate = value); }
double air_rate(void) { return my->rate; }
double air_seconds(void) { return my->position / my->rate; }
static double speed(void) { return option("STANDIN_SPEED", 1); }
double air_due(size_t more) { return my->started_at + (my->position + more) / my->rate / speed(); }
void air_restart_clock(void) { my->started_at = seconds_now() - air_seconds() / speed(); }
int air_unplugged(void) { return air_seconds() >= option("STANDIN_UNPLUG_S", INFINITY); }
void air_skip(size_t samples) { my->position += samples; }

int air_fault_due(const char *name) {
    static const char *done[8];
    if (air_seconds() < option(name, INFINITY)) return 0;
    int i = 0;
    for (; done[i]; i++)
        if (!strcmp(done[i], name)) return 0;
    return done[i] = name, 1;
}

static void freeze(void) {
    timer_t timer;
    struct sigevent wake = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGCONT};
    timer_create(CLOCK_MONOTONIC, &wake, &timer);
    // It repeats, in case the first comes before the process has stopped.
    timer_settime(timer, 0, &(struct itimerspec){{0, 4e8}, {0, 4e8}}, NULL);
    raise(SIGSTOP);
    timer_delete(timer);
}

size_t air_await(size_t transfer, size_t buffered) {
    static size_t full_at, excess;
    int is_frozen = air_fault_due("STANDIN_FREEZE_S");
    if (is_frozen) freeze();
    double late = (seconds_now() - air_due(buffered)) * my->rate * speed();
    if (!excess && late >= 1 && (is_frozen || getenv("STANDIN_STRICT")))
        full_at = my->position + buffered, excess = late;
    size_t lost = excess && my->position >= full_at ? excess : 0;
    if (lost) note("lost", lost), my->position += lost, excess = 0;
    // Otherwise the air waits, so that a busy computer does not decide a test.
    if (!excess && !getenv("STANDIN_STRICT") && seconds_now() > air_due(2 * transfer))
        air_restart_clock();
    sleep_until(air_due(transfer));
    return lost;
}

void air_start(void) {
    note("start", my->streaming = 1);
    air_restart_clock();
}

void air_tune_at(double value, double seconds) {
    note("frequency", value);
    pthread_mutex_lock(&my->lock);
    if (my->streaming) {
        my->next_frequency = value;
        my->next_at = fmax(seconds, air_seconds()) + option("STANDIN_RETUNE_S", 0);
    } else {
        my->frequency = value;
    }
    pthread_mutex_unlock(&my->lock);
}

void air_tune(double value) { air_tune_at(value, 0); }
void air_set_filter(double width) { note("filter", my->filter_width = width); }
void air_centre_filter(double value) { my->filter_centre = value; }

void air_send(const float *iq, size_t samples) {
    if (!my->sent) {
        my->sent = open_air("wb");
        fwrite((double[]){my->rate, my->frequency}, sizeof(double), 2, my->sent);
    }
    fwrite(iq, sizeof(float complex), samples, my->sent);
    fflush(my->sent);
    my->position += samples;
}

// A windowed sinc for each fraction of a sample, with every tap twice: for I and for Q.
static void design_filters(void) {
    double width = fmin(1, my->rate / my->station.rate);
    my->taps = my->rate == my->station.rate ? 1 : fmin(2 * ceil(12 / width), MAX_TAPS);
    for (int phase = 0; phase < PHASES; phase++)
        for (int k = 0; k < my->taps; k++) {
            double t = k - (my->taps - 1) / 2 - (double)phase / PHASES;
            double tap = t ? sin(M_PI * width * t) / (M_PI * t) : width;
            tap *= 0.54 + 0.46 * cos(2 * M_PI * t / my->taps);
            my->filters[phase][2 * k] = my->filters[phase][2 * k + 1] = tap;
        }
}

static size_t samples_in(FILE *file) {
    struct stat status;
    fstat(fileno(file), &status);
    return (status.st_size - sizeof my->station) / sizeof *my->heard;
}

// Waits for a live transmitter to send so much. After two seconds it counts as switched off.
static void follow(size_t samples) {
    for (int n = 0; my->live && my->heard_samples < samples && n < 2000; n++)
        if ((my->heard_samples = samples_in(my->live)) < samples) sleep_until(seconds_now() + 0.001);
    if (my->live && my->heard_samples < samples) my->live = NULL, my->heard = calloc(my->heard_samples = 1, sizeof *my->heard);
}

static void load(void) {
    FILE *file = open_air("rb");
    if (!file || fread(&my->station, sizeof my->station, 1, file) != 1) {
        if (file) fclose(file);
        if (is_on_uplink()) return;
        my->station.rate = my->rate;
        my->heard = calloc(my->heard_samples = 1, sizeof *my->heard);
    } else {
        // The mapping has room for all that a live transmitter will add.
        char *mapped = mmap(NULL, (size_t)1 << 35, PROT_READ, MAP_SHARED, fileno(file), 0);
        my->heard = (float complex *)(mapped + sizeof my->station);
        my->heard_samples = samples_in(file);
        if (getenv("STANDIN_LIVE")) my->live = file, my->joined_at = is_on_uplink() ? 0 : my->heard_samples;
    }
    design_filters();
}

static void mix(float complex *samples, size_t count, size_t first, double cycles) {
    float complex turn = cexp(2 * M_PI * I * cycles);
    float complex phase = cexp(2 * M_PI * I * fmod(cycles * first, 1));
    for (size_t i = 0; i < count; i++, phase *= turn) samples[i] *= phase;
}

// Filters the station's samples to our rate, and mixes them by our tuning at the higher rate.
static void receive_run(float complex *out, size_t count) {
    double step = my->station.rate / my->rate;
    double shift = my->station.frequency - my->frequency * (1 + option("STANDIN_PPM", 0) * 1e-6);
    size_t played = my->position - my->paused, first = played * step, needed = count * step + my->taps + 2;
    // A terminal sends only now and then, and between its transmissions there is silence.
    if (is_on_uplink() && (!my->live || samples_in(my->live) < first + needed)) {
        memset(out, 0, count * sizeof *out);
        my->paused += count;
        return;
    }
    follow(my->joined_at + first + needed);
    size_t at = (my->joined_at + first) % my->heard_samples;
    // Far enough off, the receiver's analogue filter leaves nothing.
    float gain = fabs(shift) < (my->station.rate + my->rate) / 2;
    if (my->filter_centre && fabs(my->frequency - my->filter_centre) > my->filter_width / 2) gain = 0;
    for (size_t i = 0; i < needed; i++, at = at + 1 < my->heard_samples ? at + 1 : 0)
        my->mixed[i] = my->heard[at] * gain;
    if (step >= 1) mix(my->mixed, needed, first, shift / my->station.rate);
    if (my->taps == 1) memcpy(out, my->mixed, count * sizeof *out);
    for (size_t i = 0; my->taps > 1 && i < count; i++) {
        double where = fmax((played + i) * step - first, 0);
        const float *from = (float *)&my->mixed[(size_t)where];
        const float *filter = my->filters[(int)((where - (size_t)where) * PHASES)];
        float real = 0, imaginary = 0;
        for (int k = 0; k < 2 * my->taps; k += 2) {
            real += from[k] * filter[k];
            imaginary += from[k + 1] * filter[k + 1];
        }
        out[i] = CMPLXF(real, imaginary);
    }
    if (step < 1) mix(out, count, my->position, shift / my->rate);
}

void air_receive(float *iq, size_t samples) {
    float dc = option("STANDIN_DC", 0);
    float gain = (long)(air_seconds() / option("STANDIN_SWING_S", INFINITY)) % 2 ? 0.25f : 0.5f;
    if (!my->heard) load();
    for (size_t done = 0; done < samples; done += RUN) {
        size_t count = samples - done < RUN ? samples - done : RUN;
        pthread_mutex_lock(&my->lock);
        if (air_seconds() >= my->next_at) my->frequency = my->next_frequency, my->next_at = INFINITY;
        receive_run((float complex *)iq + done, count);
        my->position += count;
        pthread_mutex_unlock(&my->lock);
    }
    // 6 dB of loss, and uniform noise 33 dB under what is left of a station.
    for (size_t i = 0; i < 2 * samples; i++) {
        my->noise = my->noise * 1664525 + 1013904223;
        iq[i] = gain * iq[i] + dc + (int)my->noise * (0.0043f / 2147483648.0f);
    }
}
