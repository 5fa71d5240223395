#include "tools/export/fields.h"

#include "lib/linalg/matrix.h"
#include "protocol/schema/design_fields.h"

static Status add_matrix(Arena *arena, Export *export, DType dtype, size_t rows, size_t columns,
                         const void *values)
{
    return export_add(arena, export, dtype, &(Shape){2, {rows, columns}}, values);
}

static Status add_waveforms(Arena *arena, Export *export, Field field, Radar *radar)
{
    if (radar_is_fmcw(radar))
        return FAIL(TB_BAD_DATA,
                    "an FMCW radar sends chirps in turn, weighted by conj(E): use --field weights");
    TRY(radar_fix_waveforms(arena, radar));
    if (field == FIELD_CODES)
        return add_matrix(arena, export, DTYPE_C16, radar->waveforms, radar->samples, radar->codes);
    Complex *const sent = ARRAY(arena, Complex, radar->tx.count * radar->samples);
    TRY(arena_check(arena));
    multiply(conjugated(view(radar->weights, radar->tx.count, radar->waveforms)), radar->codes,
             radar->samples, sent);
    return add_matrix(arena, export, DTYPE_C16, radar->tx.count, radar->samples, sent);
}

static Status add_phases(Arena *arena, Export *export, const Header *header)
{
    const Radar *const radar = &header->radar;
    size_t bits;
    TRY(phase_bits_decode(header, &bits));
    if (bits == 0)
        return FAIL(TB_BAD_DATA, "the weights are not those of phase shifters: make them with "
                                 "tb-design --phase-bits, or use --field weights");
    const size_t count = radar->tx.count * radar->waveforms;
    const double levels = (double)((size_t)1 << bits);
    int32_t *const codes = ARRAY(arena, int32_t, count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count; i++) {
        const double code = round(-carg(radar->weights[i]) / (2 * PI) * levels);
        const Complex rebuilt = cabs(radar->weights[0]) * phasor(-code / levels);
        if (!(cabs(radar->weights[i] - rebuilt) <= 1e-6 * cabs(rebuilt)))
            return FAIL(TB_BAD_DATA,
                        "the weights have been changed since tb-design, and no longer "
                        "have one modulus and %zu-bit phases: use --field weights",
                        bits);
        codes[i] = (int32_t)fmod(code + levels, levels);
    }
    export->integers = true;
    return add_matrix(arena, export, DTYPE_I4, radar->tx.count, radar->waveforms, codes);
}

static Status add_positions(Arena *arena, Export *export, Array array, bool none)
{
    const size_t axes = array.z ? 3 : 2, rows = none ? 0 : array.count;
    double *const positions = ARRAY(arena, double, array.count *axes);
    TRY(arena_check(arena));
    for (size_t i = 0; i < rows * axes; i++)
        positions[i] = array_coordinate(array, i / axes, i % axes);
    return add_matrix(arena, export, DTYPE_F8, rows, axes, positions);
}

static Status add_hardware(Arena *arena, Export *export, Field field, const Hardware *hardware,
                           size_t count)
{
    const bool coupling = field == FIELD_TX_COUPLING || field == FIELD_RX_COUPLING;
    const Pattern *const pattern = &hardware->pattern;
    if (coupling ? !hardware->coupling : !pattern->values)
        return FAIL(TB_BAD_DATA, "the radar has no %s: see %s", choice_name(FIELDS, field).text,
                    coupling ? "tb-calibrate" : "tb-radar");
    if (coupling)
        return add_matrix(arena, export, DTYPE_C16, count, count, hardware->coupling);
    const Shape shape = {3, {count, pattern->size[0], pattern->size[1]}};
    return export_add(arena, export, pattern->dtype, &shape, pattern->values);
}

Status export_field(Header *header, Field field, Export *export)
{
    Arena *const arena = header->map.arena;
    Radar *const radar = &header->radar;
    if (field == FIELD_TX || field == FIELD_RX)
        return add_positions(arena, export, field == FIELD_TX ? radar->tx : radar->rx,
                             field == FIELD_TX && radar->passive);
    if (field == FIELD_TX_PATTERNS || field == FIELD_TX_COUPLING)
        return add_hardware(arena, export, field, &radar->tx_hardware, radar->tx.count);
    if (field == FIELD_RX_PATTERNS || field == FIELD_RX_COUPLING)
        return add_hardware(arena, export, field, &radar->rx_hardware, radar->rx.count);
    if (field == FIELD_PHASES)
        return add_phases(arena, export, header);
    if (field == FIELD_NOISE && !radar->noise.covariance)
        return FAIL(TB_BAD_DATA, "the radar has no noise covariance: see tb-calibrate");
    if (field == FIELD_NOISE)
        return add_matrix(arena, export, DTYPE_C16, radar->rx.count, radar->rx.count,
                          radar->noise.covariance);
    if (field != FIELD_WEIGHTS)
        return add_waveforms(arena, export, field, radar);
    if (header->has_design && header->design.side == SIDE_RECEIVE)
        return add_matrix(arena, export, DTYPE_C16, radar_channels(radar),
                          virtual_count(&header->design.array), header->design.weights);
    return add_matrix(arena, export, DTYPE_C16, radar->tx.count, radar->waveforms, radar->weights);
}
