// What the stand-in devices share: the air, a clock, a log of settings, and faults on request.
//
// STANDIN_AIR       The air: a file of two doubles (rate, frequency), then complex floats.
//                   A transmitter writes it, and a receiver plays it over and over.
// STANDIN_LIVE      If set, a receiver hears what a running transmitter is writing there now.
// STANDIN_UPLINK_HZ With STANDIN_LIVE: near this frequency the air is a second file, AIR.uplink,
//                   which is played once. The USRP is then full duplex.
// STANDIN_LOG       A line "name value" is appended for each setting and each fault.
// STANDIN_ABSENT    If set, no device is found.
// STANDIN_SPEED     Of real time. Below 1, a busy computer still keeps up.
// STANDIN_STRICT    If set, time does not wait for a late computer: samples are lost as on a device.
// STANDIN_NO_START  If set, the stream does not start. The SoapySDR module throws.
// STANDIN_UNPLUG_S  The samples stop after so many seconds of them.
// STANDIN_THROWS    If set, the USRP's driver raises an error when it is unplugged.
// STANDIN_BURST_S   Once, after so many seconds, a receiver overflows.
// STANDIN_FREEZE_S  Once, after so many seconds, the whole process stops for 0.4 s.
// STANDIN_RETUNE_S  A receiver's tuning takes effect so many seconds of samples late.
// STANDIN_PPM       How fast a receiver's oscillator runs.
// STANDIN_SWING_S   A receiver's gain drops by 6 dB, or comes back, after each such time.
// STANDIN_DC        A receiver's DC offset.
//
// Each device's file lists the faults that are its own.
#pragma once
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

double option(const char *name, double otherwise);
void note(const char *name, double value);
double seconds_now(void);
void sleep_until(double seconds);

// Makes this thread's calls mean one direction of a full-duplex device. Returns 0 or 1.
int air_use(int is_sending);
void air_set_rate(double rate);
double air_rate(void);
void air_start(void);
// Seconds of samples sent or received so far, and the wall-clock time at which that is due.
double air_seconds(void);
double air_due(size_t more_samples);
void air_restart_clock(void);
int air_unplugged(void);
// True once, when the option of this name says so.
int air_fault_due(const char *name);
// Waits until the next transfer is due. Returns the samples lost because the computer came later
// than `buffered` samples last.
size_t air_await(size_t transfer, size_t buffered);

void air_set_filter(double width);
void air_tune(double frequency);
// Moves a receiver's filter, where that does not follow its frequency.
void air_centre_filter(double frequency);
void air_tune_at(double frequency, double seconds);
void air_send(const float *iq, size_t samples);
void air_receive(float *iq, size_t samples);
void air_skip(size_t samples);

#ifdef __cplusplus
}
#endif
