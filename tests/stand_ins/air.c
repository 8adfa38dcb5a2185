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

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static double rate = 1e6, frequency, next_frequency, next_at = INFINITY, started_at;
static double filter_width = INFINITY, filter_centre;
static size_t position;
static int streaming;
static FILE *sent;

static struct { double rate, frequency; } station;
static float complex *heard;
static size_t heard_samples, joined_at;
static FILE *live;
static float filters[PHASES][2 * MAX_TAPS];
static int taps;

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

void air_set_rate(double value) { note("rate", rate = value); }
double air_rate(void) { return rate; }
double air_seconds(void) { return position / rate; }
static double speed(void) { return option("STANDIN_SPEED", 1); }
double air_due(size_t more) { return started_at + (position + more) / rate / speed(); }
void air_restart_clock(void) { started_at = seconds_now() - air_seconds() / speed(); }
int air_unplugged(void) { return air_seconds() >= option("STANDIN_UNPLUG_S", INFINITY); }
void air_skip(size_t samples) { position += samples; }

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
    double late = (seconds_now() - air_due(buffered)) * rate * speed();
    if (!excess && late >= 1 && (is_frozen || getenv("STANDIN_STRICT")))
        full_at = position + buffered, excess = late;
    size_t lost = excess && position >= full_at ? excess : 0;
    if (lost) note("lost", lost), position += lost, excess = 0;
    // Otherwise the air waits, so that a busy computer does not decide a test.
    if (!excess && !getenv("STANDIN_STRICT") && seconds_now() > air_due(2 * transfer))
        air_restart_clock();
    sleep_until(air_due(transfer));
    return lost;
}

void air_start(void) {
    note("start", streaming = 1);
    air_restart_clock();
}

void air_tune_at(double value, double seconds) {
    note("frequency", value);
    pthread_mutex_lock(&lock);
    if (streaming) {
        next_frequency = value;
        next_at = fmax(seconds, air_seconds()) + option("STANDIN_RETUNE_S", 0);
    } else {
        frequency = value;
    }
    pthread_mutex_unlock(&lock);
}

void air_tune(double value) { air_tune_at(value, 0); }
void air_set_filter(double width) { note("filter", filter_width = width); }
void air_centre_filter(double value) { filter_centre = value; }

void air_send(const float *iq, size_t samples) {
    if (!sent) {
        sent = fopen(getenv("STANDIN_AIR"), "wb");
        fwrite((double[]){rate, frequency}, sizeof(double), 2, sent);
    }
    fwrite(iq, sizeof(float complex), samples, sent);
    fflush(sent);
    position += samples;
}

// A windowed sinc for each fraction of a sample, with every tap twice: for I and for Q.
static void design_filters(void) {
    double width = fmin(1, rate / station.rate);
    taps = rate == station.rate ? 1 : fmin(2 * ceil(12 / width), MAX_TAPS);
    for (int phase = 0; phase < PHASES; phase++)
        for (int k = 0; k < taps; k++) {
            double t = k - (taps - 1) / 2 - (double)phase / PHASES;
            double tap = t ? sin(M_PI * width * t) / (M_PI * t) : width;
            tap *= 0.54 + 0.46 * cos(2 * M_PI * t / taps);
            filters[phase][2 * k] = filters[phase][2 * k + 1] = tap;
        }
}

static size_t samples_in(FILE *file) {
    struct stat status;
    fstat(fileno(file), &status);
    return (status.st_size - sizeof station) / sizeof *heard;
}

// Waits for a live transmitter to send so much. After two seconds it counts as switched off.
static void follow(size_t samples) {
    for (int n = 0; live && heard_samples < samples && n < 2000; n++)
        if ((heard_samples = samples_in(live)) < samples) sleep_until(seconds_now() + 0.001);
    if (live && heard_samples < samples) live = NULL, heard = calloc(heard_samples = 1, sizeof *heard);
}

static void load(void) {
    FILE *file = fopen(getenv("STANDIN_AIR"), "rb");
    if (!file || fread(&station, sizeof station, 1, file) != 1) {
        station.rate = rate;
        heard = calloc(heard_samples = 1, sizeof *heard);
    } else {
        // The mapping has room for all that a live transmitter will add.
        char *mapped = mmap(NULL, (size_t)1 << 35, PROT_READ, MAP_SHARED, fileno(file), 0);
        heard = (float complex *)(mapped + sizeof station);
        heard_samples = samples_in(file);
        if (getenv("STANDIN_LIVE")) live = file, joined_at = heard_samples;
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
    static float complex mixed[RUN * 32 + MAX_TAPS];
    double step = station.rate / rate;
    double shift = station.frequency - frequency * (1 + option("STANDIN_PPM", 0) * 1e-6);
    size_t first = position * step, needed = count * step + taps + 2;
    follow(joined_at + first + needed);
    size_t at = (joined_at + first) % heard_samples;
    // Far enough off, the receiver's analogue filter leaves nothing.
    float gain = fabs(shift) < (station.rate + rate) / 2;
    if (filter_centre && fabs(frequency - filter_centre) > filter_width / 2) gain = 0;
    for (size_t i = 0; i < needed; i++, at = at + 1 < heard_samples ? at + 1 : 0)
        mixed[i] = heard[at] * gain;
    if (step >= 1) mix(mixed, needed, first, shift / station.rate);
    if (taps == 1) memcpy(out, mixed, count * sizeof *out);
    for (size_t i = 0; taps > 1 && i < count; i++) {
        double where = fmax((position + i) * step - first, 0);
        const float *from = (float *)&mixed[(size_t)where];
        const float *filter = filters[(int)((where - (size_t)where) * PHASES)];
        float real = 0, imaginary = 0;
        for (int k = 0; k < 2 * taps; k += 2) {
            real += from[k] * filter[k];
            imaginary += from[k + 1] * filter[k + 1];
        }
        out[i] = CMPLXF(real, imaginary);
    }
    if (step < 1) mix(out, count, position, shift / rate);
}

void air_receive(float *iq, size_t samples) {
    static unsigned noise = 1;
    float dc = option("STANDIN_DC", 0);
    float gain = (long)(air_seconds() / option("STANDIN_SWING_S", INFINITY)) % 2 ? 0.25f : 0.5f;
    if (!heard) load();
    for (size_t done = 0; done < samples; done += RUN) {
        size_t count = samples - done < RUN ? samples - done : RUN;
        pthread_mutex_lock(&lock);
        if (air_seconds() >= next_at) frequency = next_frequency, next_at = INFINITY;
        receive_run((float complex *)iq + done, count);
        position += count;
        pthread_mutex_unlock(&lock);
    }
    // 6 dB of loss, and uniform noise 33 dB under what is left of a station.
    for (size_t i = 0; i < 2 * samples; i++) {
        noise = noise * 1664525 + 1013904223;
        iq[i] = gain * iq[i] + dc + (int)noise * (0.0043f / 2147483648.0f);
    }
}
