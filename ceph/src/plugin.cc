// What Ceph looks for when it loads libec_maxrec.so.

#include "ceph_ver.h"
#include "erasure-code/ErasureCodePlugin.h"

#if CEPH_RELEASE >= 20
#include "optimised.h"
using ReleaseCalls = maxrec::OptimisedCalls;
#else
#include "classic.h"
using ReleaseCalls = maxrec::ClassicCalls;
#endif

namespace {

class MaxrecPlugin : public ceph::ErasureCodePlugin {
    int factory(const std::string &, ceph::ErasureCodeProfile &profile,
                ceph::ErasureCodeInterfaceRef *made, std::ostream *messages) override {
        auto body = [&] {
            auto calls = std::make_shared<ReleaseCalls>();
            const int result = calls->init(profile, messages);
            if (result == 0) *made = std::move(calls);
            return result;
        };
        return maxrec::guarded(body, messages);
    }
};

} // namespace

const char *__erasure_code_version() { return CEPH_GIT_NICE_VER; }

int __erasure_code_init(char *name, char *) {
    return maxrec::guarded([&] {
        auto plugin = std::make_unique<MaxrecPlugin>();
        const int result = ceph::ErasureCodePluginRegistry::instance().add(name, plugin.get());
        // The registry owns what it accepts.
        if (result == 0) static_cast<void>(plugin.release());
        return result;
    });
}
