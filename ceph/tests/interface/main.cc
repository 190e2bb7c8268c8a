// Tests the plug-in through Ceph's interface. The argument is a folder with it and Ceph's own.

#include "buffers.h"
#include "losses.h"
#include "profiles.h"
#if CEPH_RELEASE >= 20
#include "optimised.h"
#include "retries.h"
#endif

#include "global/global_context.h"
#include "include/rados/librados.h"

// Ceph's own plug-ins log through this.
CephContext *ceph::global::g_ceph_context;

#define RUN(test) (std::cout << #test << std::endl, test())

int main(int count, char **arguments) {
    insist(count == 2);
    plugin_folder = arguments[1];
    rados_t unconnected = nullptr;
    insist(rados_create(&unconnected, nullptr) == 0);
    for (const char *option : {"log_to_stderr", "err_to_stderr"}) {
        insist(rados_conf_set(unconnected, option, "false") == 0);
    }
    g_ceph_context = static_cast<CephContext *>(rados_cct(unconnected));

    RUN(profiles_pin_their_code);
    RUN(bad_profiles_are_refused_with_the_cause);
    RUN(every_loss_follows_the_counting_rule);
    RUN(no_set_of_reads_is_cheaper);
    RUN(more_losses_are_survived_than_by_lrc);
    RUN(reed_solomon_has_the_bytes_of_isa);
    RUN(racks_only_reorder_the_chunks);
    RUN(content_may_have_any_length_and_any_pieces);
    RUN(data_is_never_copied);
    RUN(chunks_are_written_in_place);
    RUN(bad_calls_get_errors);
    RUN(threads_share_a_bounded_cache_and_none_is_started);
#if CEPH_RELEASE >= 20
    RUN(optimised_pools_recover_every_loss_that_the_rule_allows);
    RUN(deltas_and_absent_data_give_the_parity_of_a_whole_write);
    RUN(a_parity_among_the_first_two_chunks_rules_out_optimised_pools);
    RUN(pools_may_be_optimised_only_where_ceph_finds_the_primary);
    RUN(every_retry_reads_a_new_parity);
    RUN(optimised_pools_rebuild_data_from_its_group);
#endif
}
