// A stand-in librtlsdr, to go under the real SoapyRTLSDR. It is version 0.6, or 2.0 with -DKNOWS_V4.
//
// STANDIN_DONGLES   How many are plugged in. All have the serial number that the factory gives.
// STANDIN_PRODUCT   Their product name. One that is given has the V4's tuner and its crystal.
#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "air.h"

enum { R820T = 5, R828D = 6, OVERFLOWING_TRANSFERS = 200 };

static _Atomic int cancelled;
static uint32_t centre;
static int gain_tenths;

// The tuner raises its LNA and its mixer by turns, until it has at least the gain asked for.
static const int GAINS[] = {0,   9,   14,  27,  37,  77,  87,  125, 144, 157, 166, 197, 207, 229, 254,
                            280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};
enum { GAIN_COUNT = sizeof GAINS / sizeof *GAINS };

int rtlsdr_read_async(void *d, void (*callback)(uint8_t *, uint32_t, void *), void *context,
                      uint32_t buffers, uint32_t length) {
    uint8_t *bytes = malloc(length);
    float *iq = malloc(length * sizeof *iq);
    air_start();
    while (!cancelled && !air_unplugged()) {
        air_await(length / 2, (buffers ? buffers : 15) * length / 2);
        air_receive(iq, length / 2);
        for (uint32_t i = 0; i < length; i++)
            bytes[i] = rintf(fmaxf(0, fminf(255, 127.4f + 128 * iq[i])));
        for (uint32_t n = air_fault_due("STANDIN_BURST_S") ? OVERFLOWING_TRANSFERS : 1; n > 0; n--)
            callback(bytes, length, context);
    }
    free(bytes);
    free(iq);
    return 0;
}

int rtlsdr_get_device_usb_strings(uint32_t i, char *maker, char *product, char *serial) {
    strcpy(maker, "Stand-in");
    strcpy(product, getenv("STANDIN_PRODUCT") ?: "RTL2838");
    strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_get_tuner_gains(void *d, int *tenths) {
    if (tenths) memcpy(tenths, GAINS, sizeof GAINS);
    return GAIN_COUNT;
}

int rtlsdr_set_tuner_gain(void *d, int tenths) {
    int step = 0;
    while (step < GAIN_COUNT - 1 && GAINS[step] < tenths) step++;
    gain_tenths = tenths;
    return note("gain", GAINS[step] / 10.), 0;
}

// Version 0.6 takes the V4's crystal for 16 MHz. It is 28.8 MHz.
int rtlsdr_set_center_freq(void *d, uint32_t hz) {
    const char *product = getenv("STANDIN_PRODUCT");
#ifdef KNOWS_V4
    if (product && !strcmp(product, "Blog V4")) product = NULL;
#endif
    return air_tune((centre = hz) * (product ? 28.8 / 16 : 1)), 0;
}

// Setting the filter or the rate tunes again. At 0 Hz the PLL does not lock, which is no error.
static int tune_again(void) { return centre ? 0 : (note("pll_unlocked", 1), 0); }

int rtlsdr_set_tuner_bandwidth(void *d, uint32_t hz) { return note("filter", hz), tune_again(); }

int rtlsdr_set_sample_rate(void *d, uint32_t rate) {
    if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) return -EINVAL;
    tune_again();
    return air_set_rate(rate), 0;
}

uint32_t rtlsdr_get_device_count(void) { return getenv("STANDIN_ABSENT") ? 0 : option("STANDIN_DONGLES", 1); }
const char *rtlsdr_get_device_name(uint32_t i) { return "Generic RTL2832U"; }
int rtlsdr_get_index_by_serial(const char *serial) { return 0; }
int rtlsdr_open(void **d, uint32_t i) { return *d = &centre, 0; }
int rtlsdr_close(void *d) { return 0; }
int rtlsdr_cancel_async(void *d) { return cancelled = 1, 0; }
int rtlsdr_reset_buffer(void *d) { return cancelled = 0; }
int rtlsdr_get_tuner_type(void *d) { return getenv("STANDIN_PRODUCT") ? R828D : R820T; }

uint32_t rtlsdr_get_center_freq(void *d) { return centre; }
uint32_t rtlsdr_get_sample_rate(void *d) { return air_rate(); }
int rtlsdr_get_tuner_gain(void *d) { return gain_tenths; }
int rtlsdr_set_tuner_gain_mode(void *d, int manual) { return note("manual_gain", manual), 0; }
int rtlsdr_set_bias_tee(void *d, int on) { return note("antenna_power", on), 0; }

int rtlsdr_get_freq_correction(void *d) { return 0; }
int rtlsdr_set_freq_correction(void *d, int ppm) { return 0; }
int rtlsdr_set_agc_mode(void *d, int on) { return 0; }
int rtlsdr_set_direct_sampling(void *d, int on) { return 0; }
int rtlsdr_set_offset_tuning(void *d, int on) { return 0; }
int rtlsdr_set_testmode(void *d, int on) { return 0; }
int rtlsdr_set_tuner_if_gain(void *d, int stage, int tenths) { return 0; }
