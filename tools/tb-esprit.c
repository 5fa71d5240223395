#include "lib/estimate/review.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/doa.h"
#include "tools/common/count_options.h"

static int method;
static size_t targets;
static Esprit esprit;
static Header input;
static Review whole, thinned, *review;
static Doa doa;

static const Option options[] = {
    {"method", ESPRIT_METHODS,
     "tev fits rank one to each target's own tensor; hosvd cleans the subspace in every mode; "
     "matrix is plain ESPRIT.",
     .choice = &method},
    TARGETS_OPTION(&targets),
    {0}};

static Status estimate(Arena *scratch, const Snapshots *snapshots, Estimates *estimates)
{
    return review_run(scratch, review, snapshots, estimates);
}

static Status start(Header *header)
{
    /* With the sines map, u and v do not keep all that tb-lut needs. */
    static const char *const details[] = {"mu", "nu"};
    const Virtual *const array = &header->folding.array;
    const Sector sector = header_sector(header);
    TRY(esprit_create(header->map.arena, (EspritMethod)method, &header->folding, &sector,
                      header->radar.phase_sign, &esprit));
    TRY(review_create(header->map.arena, &esprit, &header->radar,
                      header->has_design ? &header->design : NULL, &whole));
    input = *header;
    doa = (Doa){estimate, virtual_span(array)};
    return doa_start(header, "esprit", choice_name(ESPRIT_METHODS, method).text,
                     (Names){array->map == MAP_SINES ? 2 : 0, details}, targets, &doa);
}

static Status reshape(const Block *block, Arena *arena)
{
    review = block->shape.pulses % whole.unfolding.copies == 0 ? &whole : &thinned;
    if (review == &thinned)
        TRY(review_create_thinned(arena, &esprit, &input.radar, input.has_design, review));
    return review_expect(review, block->shape.pulses, doa.covariance ? &doa.measured : NULL,
                         targets);
}

static Status block(const Header *output, Block *block)
{
    (void)output;
    return doa_block(&doa, block);
}

const Tool tb_esprit = {
    .command =
        {"tb-esprit", "Estimate directions without a search",
         "Uses only the shift invariance of the virtual array, so its estimates need no receive "
         "positions. "
         "After a design, follow it with tb-lut. A block needs as many snapshots as targets, and "
         "one more to count them.",
         .reads = "folded, and the header key fold.",
         .writes = "doa: block, target, theta_deg, phi_deg, u, v, the columns of the range bin or "
                   "cell, flags; with the sines map also mu, nu.",
         .example = "tb-radar --grid 4x4 | tb-synth --target 33,66 --target 50,-20 |\n"
                    "  tb-mfilter | tb-fold | tb-esprit --method hosvd | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_FOLDED),
               .threaded = true,
               .start = start,
               .reshape = reshape,
               .block = block}};
