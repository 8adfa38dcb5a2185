// A stand-in libhackrf.so.0, to go under the real SoapyHackRF.
//
// STANDIN_PAIRS     If set, transfers complete two at a time, as they do after a stall. The second
//                   then often meets a reader that holds the first, which upsets the real ring.
// STANDIN_STALE_S   Once, after so many seconds, what that ring then gives: the transfer of a lap ago.
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "air.h"

enum { SAMPLES = 131072, IN_FLIGHT = 4, RING = 15, OVERFLOWING_TRANSFERS = 200 };

typedef struct {
    void *device;
    int8_t *buffer;
    int buffer_length, valid_length;
    void *rx_context, *tx_context;
} transfer;

typedef struct {
    char **serial_numbers;
    int *board_ids, *usb_indices, count;
    void **usb_devices;
    int usb_count;
} device_list;

static int (*callback)(transfer *);
static void *context;
static pthread_t thread;
static _Atomic int running;

static float iq[2 * SAMPLES];

static void complete(int8_t *bytes) {
    callback(&(transfer){NULL, bytes, 2 * SAMPLES, 2 * SAMPLES, context, context});
}

static void *transmit(void *unused) {
    static int8_t bytes[2 * SAMPLES];
    while (running && !air_unplugged()) {
        air_await(SAMPLES, IN_FLIGHT * SAMPLES);
        complete(bytes);
        int any = getenv("STANDIN_STRICT") != NULL;
        for (int i = 0; i < 2 * SAMPLES; i++) any |= bytes[i], iq[i] = bytes[i] / 127.0f;
        // A starved driver sends silence. Unless strict, that stays off the air, or a busy computer
        // would decide what a receiver gets.
        any ? air_send(iq, SAMPLES) : air_skip(SAMPLES);
    }
    return unused;
}

static void *receive(void *unused) {
    static int8_t lap[RING + 1][2 * SAMPLES];
    for (unsigned n = 0; running && !air_unplugged(); n++) {
        int8_t *bytes = lap[n % (RING + 1)];
        air_await(SAMPLES, IN_FLIGHT * SAMPLES);
        air_receive(iq, SAMPLES);
        for (int i = 0; i < 2 * SAMPLES; i++) bytes[i] = rintf(127 * fmaxf(-1, fminf(1, iq[i])));
        if (getenv("STANDIN_PAIRS")) {
            if (n % 2 == 0) continue;
            complete(lap[(n - 1) % (RING + 1)]);
            sleep_until(seconds_now() + n % 16 * 10e-6);
        }
        if (air_fault_due("STANDIN_STALE_S")) bytes = lap[(n + 1) % (RING + 1)];
        for (int k = air_fault_due("STANDIN_BURST_S") ? OVERFLOWING_TRANSFERS : 1; k > 0; k--)
            complete(bytes);
    }
    return unused;
}

static int start(int (*function)(transfer *), void *its_context, int is_sending) {
    if (getenv("STANDIN_NO_START")) return sleep_until(seconds_now() + 0.1), -1000;
    callback = function, context = its_context, running = 1;
    // The firmware turns both off on every change of mode.
    note("amp", 0);
    note("antenna_power", 0);
    air_start();
    return pthread_create(&thread, NULL, is_sending ? transmit : receive, NULL);
}

static int stop(void) {
    running = 0;
    note("stop", 1);
    return pthread_join(thread, NULL);
}

device_list *hackrf_device_list(void) {
    static device_list list;
    list.count = !getenv("STANDIN_ABSENT");
    return &list;
}

int hackrf_board_partid_serialno_read(void *d, uint32_t ids[6]) {
    memcpy(ids, (uint32_t[]){1, 2, 0, 0, 0, 0xf9b5}, 6 * sizeof *ids);
    return 0;
}

int hackrf_init(void) { return 0; }
int hackrf_exit(void) { return 0; }
int hackrf_close(void *d) { return 0; }
void hackrf_device_list_free(device_list *list) {}
int hackrf_device_list_open(device_list *list, int i, void **d) { return *d = &thread, 0; }
int hackrf_open_by_serial(const char *serial, void **d) { return *d = &thread, 0; }
int hackrf_board_id_read(void *d, uint8_t *id) { return *id = 2, 0; }
int hackrf_version_string_read(void *d, char *text, uint8_t n) { return strcpy(text, "0"), 0; }
int hackrf_si5351c_read(void *d, uint16_t address, uint16_t *value) { return *value = 0x51, 0; }
const char *hackrf_board_id_name(int id) { return "HackRF One"; }
const char *hackrf_error_name(int error) { return "stand-in error"; }

// The widest filter that is no wider than asked, or else the narrowest.
uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz) {
    static const double mhz[] = {1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28};
    int i = sizeof mhz / sizeof *mhz - 1;
    while (i && mhz[i] * 1e6 > hz) i--;
    return mhz[i] * 1e6;
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hz) {
    return hackrf_compute_baseband_filter_bw(hz - 1);
}

int hackrf_set_freq(void *d, uint64_t hz) { return air_tune(hz), 0; }
int hackrf_set_sample_rate(void *d, double rate) { return air_set_rate(rate), 0; }
int hackrf_set_baseband_filter_bandwidth(void *d, uint32_t hz) { return note("filter", hz), 0; }
int hackrf_set_amp_enable(void *d, uint8_t on) { return note("amp", on), 0; }
int hackrf_set_antenna_enable(void *d, uint8_t on) { return note("antenna_power", on), 0; }
int hackrf_set_lna_gain(void *d, uint32_t db) { return note("lna", db & ~7), 0; }
int hackrf_set_vga_gain(void *d, uint32_t db) { return note("vga", db & ~1), 0; }
int hackrf_set_txvga_gain(void *d, uint32_t db) { return note("tx_vga", db), 0; }

int hackrf_start_rx(void *d, int (*f)(transfer *), void *c) { return start(f, c, 0); }
int hackrf_start_tx(void *d, int (*f)(transfer *), void *c) { return start(f, c, 1); }
int hackrf_stop_rx(void *d) { return stop(); }
int hackrf_stop_tx(void *d) { return stop(); }
int hackrf_is_streaming(void *d) { return running; }
