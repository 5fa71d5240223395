#include "protocol/schema/lut_fields.h"

#include "protocol/schema/doa.h"

Status lut_method(const Header *header, EspritMethod *method)
{
    const Value *const estimator = value_get(&header->map.value, "estimator");
    int choice = 0;
    if (!value_is(value_get(estimator, "name"), "esprit") || !header->has_folding)
        return FAIL(TB_BAD_DATA,
                    "the input does not come from tb-esprit; tb-ml and tb-scan use "
                    "the exact response and have no bias to take out: leave tb-lut out");
    TRY(status_at(field_choice(estimator, "method", ESPRIT_METHODS, &choice), "header: estimator"));
    *method = (EspritMethod)choice;
    return TB_OK;
}

void lut_encode_header(Header *header, const Lut *lut, EspritMethod method)
{
    GridAxis grid[2];
    for (size_t axis = 0; axis < 2; axis++) {
        const double width = lut->box.high[axis] - lut->box.low[axis];
        grid[axis] = (GridAxis){axis ? "v" : "u", lut->box.low[axis],
                                width / (double)size_max(lut->size[axis] - 1, 1), lut->size[axis]};
    }
    header_set_estimator(header, "esprit", choice_name(ESPRIT_METHODS, (int)method).text);
    grid_encode(&header->map, grid);
    header_set_content(header, CONTENT_LUT);
}

void lut_encode_block(Block *block, const Lut *lut)
{
    block_set_data(
        block,
        &(Tensor){
            DTYPE_F8, 3, {lut->size[0], lut->size[1], 2}, {"u", "v", "component"}, lut->bias});
}

Status lut_decode(Arena *arena, const Header *header, const Block *block, Lut *lut)
{
    if (!header->has_folding)
        return FAIL(TB_BAD_DATA, "the table's header has no \"fold\"");
    *lut = (Lut){.array = header->folding.array,
                 .view = header_view(header),
                 .bias = tensor_doubles(arena, &block->data)};
    TRY(arena_check(arena));
    for (size_t axis = 0; axis < 2; axis++) {
        const GridAxis *const grid = &header->grid[axis];
        lut->size[axis] = grid->count;
        lut->box.low[axis] = grid->first;
        lut->box.high[axis] = grid->first + grid->step * ((double)grid->count - 1);
    }
    return lut_check(lut);
}

/* Whether `count` doubles agree to one part in 1e9 of their norm. */
static bool same_numbers(const void *a, const void *b, size_t count)
{
    const double *const x = a, *const y = b;
    double difference = 0, size = 0;
    for (size_t i = 0; i < count; i++) {
        difference += square(x[i] - y[i]);
        size += square(x[i]);
    }
    return difference <= 1e-18 * size;
}

static bool same_array(Array a, Array b)
{
    return a.count == b.count && same_numbers(a.xy, b.xy, 2 * a.count);
}

static bool same_virtual(const Virtual *a, const Virtual *b)
{
    return a->shape == b->shape && a->map == b->map && a->size[0] == b->size[0] &&
           a->size[1] == b->size[1] && same_numbers(a->spacing, b->spacing, 2);
}

static bool same_design(const Header *a, const Header *b)
{
    const size_t rows =
        a->design.side == SIDE_TRANSMIT ? a->radar.tx.count : radar_channels(&a->radar);
    const bool ideal = radar_is_ideal(&a->radar) && radar_is_ideal(&b->radar);
    return (ideal || radar_same_channels(&a->radar, &b->radar)) && a->has_design && b->has_design &&
           same_array(a->radar.tx, b->radar.tx) && same_array(a->radar.rx, b->radar.rx) &&
           a->radar.waveforms == b->radar.waveforms && a->radar.phase_sign == b->radar.phase_sign &&
           a->design.side == b->design.side && same_virtual(&a->design.array, &b->design.array) &&
           same_numbers(a->design.weights, b->design.weights,
                        2 * rows * virtual_count(&a->design.array));
}

Status lut_check_origin(const Header *table, const Header *estimates)
{
    EspritMethod built, used;
    TRY(lut_method(table, &built));
    TRY(lut_method(estimates, &used));
    if (built != used)
        return FAIL(TB_BAD_DATA,
                    "the table is for --method %s, but the estimates come from %s: build it again",
                    choice_name(ESPRIT_METHODS, (int)built).text,
                    choice_name(ESPRIT_METHODS, (int)used).text);
    if (!same_design(table, estimates))
        return FAIL(TB_BAD_DATA, "the table is for another radar or design: build it again, or "
                                 "leave --table out");
    if (!same_virtual(&table->folding.array, &estimates->folding.array) ||
        table->folding.forward_backward != estimates->folding.forward_backward)
        return FAIL(TB_BAD_DATA, "the table is for other options of tb-fold: give tb-lut --build "
                                 "the same --smooth and --forward-backward");
    return TB_OK;
}

Status lut_apply(const Lut *lut, const Header *header, Block *block)
{
    const Names *const names = &header->columns;
    const size_t place[] = {names_find(names, "theta_deg"), names_find(names, "phi_deg"),
                            names_find(names, "u"), names_find(names, "v")};
    const bool sines = lut->array.map == MAP_SINES;
    const size_t mu = sines ? names_find(names, "mu") : place[2];
    const size_t nu = sines ? names_find(names, "nu") : place[3];
    const size_t flags = names_find(names, "flags"), count = block->data.shape[0];
    if (mu == NO_COLUMN || nu == NO_COLUMN || flags == NO_COLUMN)
        return FAIL(TB_BAD_DATA, "the estimates lack columns that tb-esprit writes");
    double *const rows = tensor_doubles(block->map.arena, &block->data);
    TRY(arena_check(block->map.arena));
    for (double *row = rows; row < rows + count * names->count; row += names->count) {
        Direction direction = {row[place[2]], row[place[3]]};
        unsigned bits = row[flags] >= 0 && row[flags] < 0x1p31 ? (unsigned)row[flags] : 0;
        if (lut_correct(lut, (Direction){row[mu], row[nu]}, &direction)) {
            doa_place(row, place, direction);
            const unsigned stale = FLAG_INVISIBLE | (is_near_zenith(direction) ? 0 : FLAG_ZENITH);
            bits = (bits & ~stale) | direction_flags(direction);
        } else {
            bits |= FLAG_OUTSIDE_TABLE;
            doa_count_flags(block, FLAG_OUTSIDE_TABLE);
        }
        row[flags] = bits;
    }
    block_set_rows(block, rows, count, names->count);
    return TB_OK;
}
