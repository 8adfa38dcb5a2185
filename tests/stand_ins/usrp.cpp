// A SoapySDR module that acts like a USRP N210. gr-uhd reaches it through uhd-soapysdr, so it
// exercises gr-uhd and UHD's multi_usrp, but not a real USRP's driver.
//
// STANDIN_MODEL     "b2xx" needs its images, has short USB queues, and serves one process at a time.
//                   "lime" and "plutosdr" take those drivers' names, and hide their overflows.
// STANDIN_AWAY_S    With STANDIN_BURST_S, how long the computer is away. The queue may cover that.
// STANDIN_TAG_TUNES If set, gr-soapy is made to tag each re-tune, as it does from GNU Radio 3.10.6.
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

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

static const string MODEL = getenv("STANDIN_MODEL") ?: "n210";
static const bool IS_B2XX = MODEL == "b2xx", IS_USRP = IS_B2XX || MODEL == "n210";

// The claim on the USB interface, which lasts until the process ends.
static bool claim() {
    static int file = open((getenv("STANDIN_AIR") + string(".claim")).c_str(), O_CREAT, 0600);
    return !flock(file, LOCK_EX | LOCK_NB);
}

class Usrp : public Device {
    static constexpr double CLOCK = 100e6;
    static constexpr size_t PACKET = 4096, B2XX_FRAME = 2040;
    size_t receive_frames = 16, send_frames = 16;
    double oscillators[2] = {}, shifts[2] = {}, gain = 15, filter = 40e6, command_at = 0;
    string antenna = "TX/RX", clock = "internal";
    std::atomic<int> underflows{0};
    std::atomic<bool> active{false}, retuned{false};
    bool sent = false;

    static int use(int direction) { return air_use(direction == SOAPY_SDR_TX); }
    static int direction_of(Stream *stream) { return reinterpret_cast<size_t>(stream) - 1; }

    int time_out(long microseconds) {
        sleep_until(seconds_now() + microseconds * 1e-6);
        return SOAPY_SDR_TIMEOUT;
    }

    size_t queued(size_t frames) const { return IS_B2XX ? frames * B2XX_FRAME : 0.1 * air_rate(); }

    // What a fault on request loses now, if the queue holds so many samples.
    size_t burst(size_t queue) const {
        if (!air_fault_due("STANDIN_BURST_S")) return 0;
        if (!getenv("STANDIN_AWAY_S")) return 12345;
        return std::max(option("STANDIN_AWAY_S", 0) * air_rate() - queue, 0.0);
    }

public:
    explicit Usrp(const Kwargs &arguments) {
        if (arguments.count("num_recv_frames")) receive_frames = stoi(arguments.at("num_recv_frames"));
        if (arguments.count("num_send_frames")) send_frames = stoi(arguments.at("num_send_frames"));
        note("receive_frames", receive_frames);
        note("send_frames", send_frames);
    }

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

    RangeList getBandwidthRange(int, size_t) const override {
        if (MODEL != "plutosdr") return {{200e3, 40e6}};
        RangeList listed;
        for (double hz = 1e6; hz <= 10e6; hz += 1e6) listed.emplace_back(hz, hz);
        return listed;
    }
    double getBandwidth(int, size_t) const override { return filter; }
    void setBandwidth(int direction, size_t, double hz) override { use(direction), air_set_filter(filter = hz); }

    // The clock over a whole number, whatever is asked for.
    RangeList getSampleRateRange(int, size_t) const override { return {{CLOCK / 512, CLOCK / 4}}; }
    double getSampleRate(int direction, size_t) const override { return use(direction), air_rate(); }
    void setSampleRate(int direction, size_t, double rate) override {
        use(direction);
        air_set_rate(CLOCK / std::clamp(std::round(CLOCK / rate), 4.0, 512.0));
    }

    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t, const string &name) const override {
        return {name == "RF" ? Range(400e6, 4.4e9) : Range(-CLOCK / 2, CLOCK / 2)};
    }
    double getFrequency(int direction, size_t, const string &name) const override {
        return name == "RF" ? oscillators[use(direction)] : shifts[use(direction)];
    }
    void setFrequency(int direction, size_t, const string &name, double hz, const Kwargs &) override {
        double &oscillator = oscillators[use(direction)], &shift = shifts[use(direction)];
        if (name == "RF") return air_centre_filter(hz), note("oscillator", oscillator = hz);
        shift = hz;
        retuned = active && getenv("STANDIN_TAG_TUNES");
        if (command_at) note("timed_tune", command_at);
        air_tune_at(direction == SOAPY_SDR_TX ? oscillator + shift : oscillator - shift, command_at);
    }

    bool hasHardwareTime(const string &) const override { return true; }
    long long getHardwareTime(const string &) const override { return air_seconds() * 1e9; }
    void setHardwareTime(long long ns, const string &what) override {
        if (what == "CMD") command_at = ns * 1e-9;
    }
    void setCommandTime(long long ns, const string &) override { command_at = ns * 1e-9; }

    Stream *setupStream(int direction, const string &, const std::vector<size_t> &, const Kwargs &) override {
        if (getenv("STANDIN_NO_START")) throw std::runtime_error("usb claim failed: LIBUSB_ERROR_NO_MEM");
        return reinterpret_cast<Stream *>(size_t(direction) + 1);
    }
    size_t getStreamMTU(Stream *) const override { return PACKET; }
    int activateStream(Stream *stream, int, long long, size_t) override {
        if (!use(direction_of(stream))) active = true;
        return air_start(), 0;
    }
    int deactivateStream(Stream *stream, int, long long) override {
        if (!use(direction_of(stream))) active = false;
        return 0;
    }

    int readStream(Stream *, void *const *buffers, size_t samples, int &flags, long long &ns,
                   long microseconds) override {
        use(SOAPY_SDR_RX);
        if (air_unplugged() && active && option("STANDIN_THROWS", 0)) throw std::runtime_error("usb rx failed");
        if (!active || air_unplugged()) return time_out(microseconds);
        // gr-soapy answers an overflow with the very tags that later versions put on a re-tune.
        if (retuned.exchange(false)) return SOAPY_SDR_OVERFLOW;
        samples = std::min(samples, PACKET);
        size_t lost = burst(queued(receive_frames));
        air_skip(lost);
        lost += air_await(samples, queued(receive_frames));
        if (lost && IS_USRP) return SOAPY_SDR_OVERFLOW;
        flags = SOAPY_SDR_HAS_TIME;
        ns = std::llround(air_seconds() * 1e9);
        air_receive(static_cast<float *>(buffers[0]), samples);
        return samples;
    }

    int writeStream(Stream *, const void *const *buffers, size_t samples, int &flags, long long,
                    long microseconds) override {
        use(SOAPY_SDR_TX);
        if (air_unplugged()) return time_out(microseconds);
        // Bursts are opened and closed with one sample of padding, which may have no buffer.
        if (samples <= 1 && (flags & SOAPY_SDR_END_BURST || !sent)) return samples;
        if (seconds_now() > air_due(0) || burst(queued(send_frames))) {
            if (sent) note("underflow", ++underflows);
            air_restart_clock();
        }
        sent = true;
        sleep_until(air_due(samples) - queued(send_frames) / air_rate());
        air_send(static_cast<const float *>(buffers[0]), samples);
        return samples;
    }

    int readStreamStatus(Stream *, size_t &, int &, long long &, long microseconds) override {
        if (!underflows) return time_out(std::min(microseconds, 10000L));
        underflows--;
        return SOAPY_SDR_UNDERFLOW;
    }
};

static const string DRIVER = IS_USRP ? "standin" : MODEL;

static bool has_images() {
    string firmware = (getenv("UHD_IMAGES_DIR") ?: "") + string("/usrp_b200_fw.hex");
    return !access(firmware.c_str(), R_OK);
}

// UHD's search passes over a B2xx for which it has no firmware, and one that is claimed.
static KwargsList find(const Kwargs &arguments) {
    bool is_asked_for = arguments.count("driver") ? arguments.at("driver") == DRIVER : !IS_USRP;
    if (!is_asked_for || getenv("STANDIN_ABSENT") || (IS_B2XX && !(has_images() && claim()))) return {};
    return {{{"type", "soapy"}, {"serial", "F9B5"}, {"product", IS_B2XX ? "B210" : "stand-in"}}};
}

static Registry registry(DRIVER, find, [](const Kwargs &arguments) -> Device * { return new Usrp(arguments); },
                         SOAPY_SDR_ABI_VERSION);
