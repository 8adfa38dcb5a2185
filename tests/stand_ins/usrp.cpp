// A SoapySDR module that acts like a USRP N210. gr-uhd reaches it through uhd-soapysdr, so it
// exercises gr-uhd and UHD's multi_usrp, but not a real USRP's driver.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>

#include "air.h"

using namespace SoapySDR;
using std::string;
using Names = std::vector<string>;

class Usrp : public Device {
    static constexpr double CLOCK = 100e6, BUFFER_SECONDS = 0.1;
    static constexpr size_t PACKET = 4096;
    double oscillator = 0, shift = 0, gain = 15, filter = 40e6, command_at = 0;
    string antenna = "TX/RX", clock = "internal";
    std::atomic<int> underflows{0};
    std::atomic<bool> active{false};
    bool sent = false;

    int time_out(long microseconds) {
        sleep_until(seconds_now() + microseconds * 1e-6);
        return SOAPY_SDR_TIMEOUT;
    }

public:
    Kwargs getHardwareInfo() const override { return {{"serial", "F9B5"}, {"name", "stand-in"}}; }
    size_t getNumChannels(int) const override { return 1; }
    double getMasterClockRate() const override { return CLOCK; }

    Names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    string getAntenna(int, size_t) const override { return antenna; }
    void setAntenna(int, size_t, const string &name) override { note("rx2", (antenna = name) == "RX2"); }
    Names listClockSources() const override { return {"internal", "external"}; }
    string getClockSource() const override { return clock; }
    void setClockSource(const string &name) override { note("external", (clock = name) == "external"); }

    Names listGains(int, size_t) const override { return {"PGA0"}; }
    Range getGainRange(int, size_t, const string &) const override { return {0, 31.5, 0.5}; }
    double getGain(int, size_t, const string &) const override { return gain; }
    void setGain(int, size_t, const string &, double db) override { note("gain", gain = db); }

    RangeList getBandwidthRange(int, size_t) const override { return {{200e3, 40e6}}; }
    double getBandwidth(int, size_t) const override { return filter; }
    void setBandwidth(int, size_t, double hz) override { note("filter", filter = hz); }

    // The clock over a whole number, whatever is asked for.
    RangeList getSampleRateRange(int, size_t) const override { return {{CLOCK / 512, CLOCK / 4}}; }
    double getSampleRate(int, size_t) const override { return air_rate(); }
    void setSampleRate(int, size_t, double rate) override {
        air_set_rate(CLOCK / std::clamp(std::round(CLOCK / rate), 4.0, 512.0));
    }

    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t, const string &name) const override {
        return {name == "RF" ? Range(400e6, 4.4e9) : Range(-CLOCK / 2, CLOCK / 2)};
    }
    double getFrequency(int, size_t, const string &name) const override {
        return name == "RF" ? oscillator : shift;
    }
    void setFrequency(int direction, size_t, const string &name, double hz, const Kwargs &) override {
        if (name == "RF") return note("oscillator", oscillator = hz);
        shift = hz;
        if (command_at) note("timed_tune", command_at);
        air_tune_at(direction == SOAPY_SDR_TX ? oscillator + shift : oscillator - shift, command_at);
    }

    bool hasHardwareTime(const string &) const override { return true; }
    long long getHardwareTime(const string &) const override { return air_seconds() * 1e9; }
    void setHardwareTime(long long ns, const string &what) override {
        if (what == "CMD") command_at = ns * 1e-9;
    }
    void setCommandTime(long long ns, const string &) override { command_at = ns * 1e-9; }

    Stream *setupStream(int, const string &, const std::vector<size_t> &, const Kwargs &) override {
        return reinterpret_cast<Stream *>(this);
    }
    size_t getStreamMTU(Stream *) const override { return PACKET; }
    int activateStream(Stream *, int, long long, size_t) override { return air_start(), active = true, 0; }
    int deactivateStream(Stream *, int, long long) override { return active = false; }

    int readStream(Stream *, void *const *buffers, size_t samples, int &flags, long long &ns,
                   long microseconds) override {
        if (air_unplugged() && active && option("STANDIN_THROWS", 0)) throw std::runtime_error("usb rx failed");
        if (!active || air_unplugged()) return time_out(microseconds);
        if (air_burst_due()) {
            air_skip(12345);
            return SOAPY_SDR_OVERFLOW;
        }
        samples = std::min(samples, PACKET);
        if (seconds_now() > air_due(4 * PACKET)) air_restart_clock();
        sleep_until(air_due(samples));
        flags = SOAPY_SDR_HAS_TIME;
        ns = std::llround(air_seconds() * 1e9);
        air_receive(static_cast<float *>(buffers[0]), samples);
        return samples;
    }

    int writeStream(Stream *, const void *const *buffers, size_t samples, int &flags, long long,
                    long microseconds) override {
        if (air_unplugged()) return time_out(microseconds);
        // Bursts are opened and closed with one sample of padding, which may have no buffer.
        if (samples <= 1 && (flags & SOAPY_SDR_END_BURST || !sent)) return samples;
        if (seconds_now() > air_due(0)) {
            if (sent) note("underflow", ++underflows);
            air_restart_clock();
        }
        sent = true;
        sleep_until(air_due(samples) - BUFFER_SECONDS);
        air_send(static_cast<const float *>(buffers[0]), samples);
        return samples;
    }

    int readStreamStatus(Stream *, size_t &, int &, long long &, long microseconds) override {
        if (!underflows) return time_out(std::min(microseconds, 10000L));
        underflows--;
        return SOAPY_SDR_UNDERFLOW;
    }
};

static KwargsList find(const Kwargs &arguments) {
    bool is_asked_for = arguments.count("driver") && arguments.at("driver") == "standin";
    if (!is_asked_for || getenv("STANDIN_ABSENT")) return {};
    return {{{"type", "soapy"}, {"serial", "F9B5"}, {"product", "stand-in"}}};
}

static Registry registry("standin", find, [](const Kwargs &) -> Device * { return new Usrp; },
                         SOAPY_SDR_ABI_VERSION);
