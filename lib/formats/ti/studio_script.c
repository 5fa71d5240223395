/* The .lua of mmWave Studio. It is run against a radar that only takes notes, up to its first
 * frame. */
#include <lua5.1/lauxlib.h>
#include <string.h>

#include "lib/formats/ti/lua_sandbox.h"
#include "lib/formats/ti/ti_settings.h"

enum { MOST_ARGUMENTS = 24 };

/* What the sandbox is charged for a command, which may set hundreds of chirps. */
enum { COMMAND_STEPS = 64 };

typedef struct {
    TiSettings *settings;
    unsigned part;
} Listener;

typedef struct {
    TiSettings *settings;
    unsigned chips;
    const double *at;
    size_t count;
} Call;

static double mask_of(const double *enables, size_t count)
{
    double mask = 0;
    for (size_t i = 0; i < count; i++)
        mask += enables[i] != 0 ? 1 << i : 0;
    return mask;
}

static Status channels_and_adc(Call call)
{
    call.settings->swap_iq = call.at[9] != 0;
    TRY(ti_set_receivers(call.settings, call.chips, mask_of(call.at + TI_CHIP_TX, TI_CHIP_RX)));
    return ti_set_adc(call.settings, call.at[7], call.at[8]);
}

/* Later versions have two more numbers before the slope, and three more at the end. */
static Status profile(Call call)
{
    enum { USUAL = 18, LONG = 23 };
    const double *const at = call.at;
    const double *const rest = at + (call.count == LONG ? 13 : 11);
    if (call.count != USUAL && call.count != LONG)
        return FAIL(TB_BAD_DATA, "it has %zu arguments, but %d or %d are known", call.count, USUAL,
                    LONG);
    bool shifts = false;
    for (const double *phase = call.count == LONG ? at + 9 : at + 8; phase < rest; phase++)
        shifts |= *phase != 0;
    return ti_set_profile(
        call.settings, at[0],
        (TiProfile){true, at[1], at[2], at[3], at[4], rest[0], rest[2], rest[3], shifts});
}

static Status chirps(Call call)
{
    double numbers[8];
    memcpy(numbers, call.at, sizeof numbers);
    numbers[7] = mask_of(call.at + 7, TI_CHIP_TX);
    if (call.count > 10 && call.at[10] != 0)
        ti_refuse(call.settings, "a fourth transmitter on a chip (ChirpConfig)");
    return ti_set_chirps(call.settings, call.chips, numbers);
}

static Status frame(Call call)
{
    const double *const at = call.at;
    if (call.chips & 1) /* the others follow its trigger */
        call.settings->frame = (TiFrame){true, at[0], at[1], at[3], at[2], at[4]};
    return TB_OK;
}

static Status lanes(Call call)
{
    call.settings->lanes = (size_t)__builtin_popcount((unsigned)mask_of(call.at + 1, TI_CHIP_RX));
    return TB_OK;
}

/* Each transmitter's phase while it is off, and while it is on. */
static Status binary_phases(Call call)
{
    const double *const at = call.at;
    const double turns[] = {at[3] != 0 ? 0.5 : 0, at[5] != 0 ? 0.5 : 0, at[7] != 0 ? 0.5 : 0};
    return ti_set_phases(call.settings, call.chips, at[0], at[1], turns);
}

static Status shifted_phases(Call call)
{
    const double *const at = call.at;
    const double steps = 64; /* of the phase shifter, in a turn */
    return ti_set_phases(call.settings, call.chips, at[0], at[1],
                         (double[]){at[2] / steps, at[3] / steps, at[4] / steps});
}

static Status subframes(Call call)
{
    ti_refuse(call.settings, "subframes (AdvanceFrameConfig)");
    return TB_OK;
}

static const struct {
    const char *name;
    size_t fewest;
    Status (*run)(Call call);
} commands[] = {{"ChanNAdcConfig", 10, channels_and_adc},
                {"ProfileConfig", 0, profile},
                {"ChirpConfig", 10, chirps},
                {"FrameConfig", 5, frame},
                {"LVDSLaneConfig", 5, lanes},
                {"BpmConfig", 8, binary_phases},
                {"SetPerChirpPhaseShifterConfig", 5, shifted_phases},
                {"AdvanceFrameConfig", 0, subframes}};

/* For a cascade the names end in _mult, and the chips' mask comes first. */
static Status run_command(lua_State *lua, size_t which, bool cascaded, TiSettings *settings)
{
    double numbers[MOST_ARGUMENTS + 1] = {0};
    const size_t count = size_min((size_t)lua_gettop(lua), COUNT_OF(numbers));
    Call call = {settings, 1, numbers + cascaded, count - (cascaded && count > 0)};
    for (size_t i = 0; i < count; i++) {
        if (!lua_isnumber(lua, (int)i + 1))
            return FAIL(
                TB_BAD_DATA,
                "argument %zu is no number: set it in this script, as no other file is read",
                i + 1);
        numbers[i] = lua_tonumber(lua, (int)i + 1);
    }
    if (cascaded)
        TRY(ti_whole(numbers[0], (1 << TI_CHIPS) - 1, "mask of devices", &call.chips));
    if (call.count < commands[which].fewest)
        return FAIL(TB_BAD_DATA, "it has %zu arguments, but needs %zu", call.count,
                    commands[which].fewest);
    return commands[which].run(call);
}

/* TI's own script reads the part's number from its fuses. */
static double register_value(unsigned part, double address)
{
    static const unsigned codes[][2] = {{1443, 0xA0}, {1642, 0x60}, {1843, 0x70}, {6843, 0xE1}};
    const double part_register = 0xFFFFE214;
    unsigned code = 0x20;
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        if (codes[i][0] == part)
            code = codes[i][1];
    return address == part_register ? code << 18 : 0;
}

/* Any function of ar1 succeeds, which it says with 0. */
static int call_radar(lua_State *lua)
{
    const Listener *const radar = lua_touserdata(lua, lua_upvalueindex(1));
    const char *const name = lua_tostring(lua, lua_upvalueindex(2));
    const bool cascaded = text_ends_with(name, "_mult");
    const size_t length = strlen(name) - (cascaded ? strlen("_mult") : 0);
    if (text_starts_with(name, "StartFrame") && radar->settings->frame.set)
        return sandbox_stop(lua);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (choice_index(commands[i].name, name, length) < 0)
            continue;
        sandbox_charge(lua, COMMAND_STEPS);
        if (run_command(lua, i, cascaded, radar->settings) != TB_OK)
            return luaL_error(lua, "%s: %s", name, status_message());
    }
    const double value = register_value(radar->part, lua_tonumber(lua, 1));
    lua_pushnumber(lua, 0);
    lua_pushnumber(lua, value);
    return 2;
}

static int find_function(lua_State *lua)
{
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_pushstring(lua, luaL_checkstring(lua, 2));
    lua_pushcclosure(lua, call_radar, 2);
    return 1;
}

static int do_nothing(lua_State *lua)
{
    (void)lua;
    return 0;
}

static int give_upvalue(lua_State *lua)
{
    lua_pushvalue(lua, lua_upvalueindex(1));
    return 1;
}

static uint32_t bits_of(lua_State *lua, int index)
{
    const double number = luaL_checknumber(lua, index);
    return number >= 0 && number <= UINT32_MAX ? (uint32_t)number : 0;
}

static int combine_bits(lua_State *lua)
{
    const uint32_t a = bits_of(lua, 1), b = bits_of(lua, 2), shift = b % 32;
    const uint32_t results[] = {a & b, a | b, a >> shift, a << shift};
    lua_pushnumber(lua, results[lua_tointeger(lua, lua_upvalueindex(1))]);
    return 1;
}

/* A global table whose every field is a function of the radar. */
static void add_interface(lua_State *lua, const char *name, void *radar)
{
    lua_newtable(lua);
    lua_newtable(lua);
    lua_pushlightuserdata(lua, radar);
    lua_pushcclosure(lua, find_function, 1);
    lua_setfield(lua, -2, "__index");
    lua_setmetatable(lua, -2);
    lua_setglobal(lua, name);
}

static int add_globals(lua_State *lua)
{
    static const char *const interfaces[] = {"ar1", "RSTD", "os"};
    static const char *const idle[] = {"print", "WriteToLog", "dofile", "require"};
    static const char *const bitwise[] = {"bit_and", "bit_or", "bit_rshift", "bit_lshift"};
    for (size_t i = 0; i < COUNT_OF(interfaces); i++)
        add_interface(lua, interfaces[i], lua_touserdata(lua, 1));
    for (size_t i = 0; i < COUNT_OF(idle); i++)
        lua_register(lua, idle[i], do_nothing);
    for (size_t i = 0; i < COUNT_OF(bitwise); i++) {
        lua_pushinteger(lua, (lua_Integer)i);
        lua_pushcclosure(lua, combine_bits, 1);
        lua_setglobal(lua, bitwise[i]);
    }
    /* Scripts ask debug.getinfo for their own path, to find the firmware. */
    lua_newtable(lua);
    lua_newtable(lua);
    lua_pushstring(lua, "@");
    lua_setfield(lua, -2, "source");
    lua_pushcclosure(lua, give_upvalue, 1);
    lua_setfield(lua, -2, "getinfo");
    lua_setglobal(lua, "debug");
    return 0;
}

Status ti_run_script(const char *text, unsigned part, TiSettings *settings)
{
    Listener radar = {settings, part};
    return sandbox_run(text, add_globals, &radar);
}
