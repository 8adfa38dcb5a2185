// A stand-in librtlsdr, to go under the real SoapyRTLSDR.
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "air.h"

enum { R820T = 5, OVERFLOWING_TRANSFERS = 200 };

static _Atomic int cancelled;
static uint32_t centre;
static int gain_tenths;

int rtlsdr_read_async(void *d, void (*callback)(uint8_t *, uint32_t, void *), void *context,
                      uint32_t buffers, uint32_t length) {
    uint8_t *bytes = malloc(length);
    float *iq = malloc(length * sizeof *iq);
    air_start();
    while (!cancelled && !air_unplugged()) {
        if (seconds_now() > air_due(length)) air_restart_clock();
        sleep_until(air_due(length / 2));
        air_receive(iq, length / 2);
        for (uint32_t i = 0; i < length; i++)
            bytes[i] = rintf(fmaxf(0, fminf(255, 127.4f + 128 * iq[i])));
        for (uint32_t n = air_burst_due() ? OVERFLOWING_TRANSFERS : 1; n > 0; n--)
            callback(bytes, length, context);
    }
    free(bytes);
    free(iq);
    return 0;
}

int rtlsdr_get_device_usb_strings(uint32_t i, char *maker, char *product, char *serial) {
    strcpy(maker, "Stand-in");
    strcpy(product, "RTL2838");
    strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_get_tuner_gains(void *d, int *tenths) {
    if (tenths) tenths[0] = 0, tenths[1] = 496;
    return 2;
}

uint32_t rtlsdr_get_device_count(void) { return !getenv("STANDIN_ABSENT"); }
const char *rtlsdr_get_device_name(uint32_t i) { return "Generic RTL2832U"; }
int rtlsdr_get_index_by_serial(const char *serial) { return 0; }
int rtlsdr_open(void **d, uint32_t i) { return *d = &centre, 0; }
int rtlsdr_close(void *d) { return 0; }
int rtlsdr_cancel_async(void *d) { return cancelled = 1, 0; }
int rtlsdr_reset_buffer(void *d) { return cancelled = 0; }
int rtlsdr_get_tuner_type(void *d) { return R820T; }

int rtlsdr_set_center_freq(void *d, uint32_t hz) { return air_tune(centre = hz), 0; }
uint32_t rtlsdr_get_center_freq(void *d) { return centre; }
int rtlsdr_set_sample_rate(void *d, uint32_t rate) { return air_set_rate(rate), 0; }
uint32_t rtlsdr_get_sample_rate(void *d) { return air_rate(); }
int rtlsdr_set_tuner_gain(void *d, int tenths) { return note("gain", (gain_tenths = tenths) / 10.), 0; }
int rtlsdr_get_tuner_gain(void *d) { return gain_tenths; }
int rtlsdr_set_tuner_gain_mode(void *d, int manual) { return note("manual_gain", manual), 0; }
int rtlsdr_set_tuner_bandwidth(void *d, uint32_t hz) { return note("filter", hz), 0; }
int rtlsdr_set_bias_tee(void *d, int on) { return note("antenna_power", on), 0; }

int rtlsdr_get_freq_correction(void *d) { return 0; }
int rtlsdr_set_freq_correction(void *d, int ppm) { return 0; }
int rtlsdr_set_agc_mode(void *d, int on) { return 0; }
int rtlsdr_set_direct_sampling(void *d, int on) { return 0; }
int rtlsdr_set_offset_tuning(void *d, int on) { return 0; }
int rtlsdr_set_testmode(void *d, int on) { return 0; }
int rtlsdr_set_tuner_if_gain(void *d, int stage, int tenths) { return 0; }
