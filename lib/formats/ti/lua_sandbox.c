#include "lib/formats/ti/lua_sandbox.h"

#include <lua5.1/lauxlib.h>
#include <lua5.1/lualib.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/numbers.h"
#include "lib/base/text.h"

/* A configuration takes some thousand steps. Bytes that are allocated count as steps too. */
#define MOST_STEPS 2e6
#define MOST_BYTES ((size_t)1 << 22)
#define BYTES_PER_STEP 64.0

enum { STEPS_PER_HOOK = 8, LONGEST_PATTERN = 200 };

typedef struct {
    double steps;
    size_t bytes, largest;
    bool stopped;
} Budget;

static Budget *budget_of(lua_State *lua)
{
    void *budget;
    lua_getallocf(lua, &budget);
    return budget;
}

static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    Budget *const budget = context;
    if (size == 0) {
        free(block);
        budget->bytes -= old_size;
        return NULL;
    }
    if (size > old_size && size - old_size > MOST_BYTES - budget->bytes)
        return NULL;
    void *const moved = realloc(block, size);
    if (moved) {
        budget->bytes = budget->bytes - old_size + size;
        budget->steps += (double)size / BYTES_PER_STEP;
        budget->largest = size_max(budget->largest, size);
    }
    return moved;
}

void sandbox_charge(lua_State *lua, double steps)
{
    Budget *const budget = budget_of(lua);
    budget->steps += steps;
    if (!(budget->steps < MOST_STEPS))
        luaL_error(lua,
                   "the script runs on without end, or nearly: cut it down to the configuration");
}

/* One step can compare, or join, the longest string that there is. */
static void count_steps(lua_State *lua, lua_Debug *where)
{
    const double bytes_in_a_step = 2048;
    (void)where;
    sandbox_charge(lua, STEPS_PER_HOOK * (1 + (double)budget_of(lua)->largest / bytes_in_a_step));
}

int sandbox_stop(lua_State *lua)
{
    budget_of(lua)->stopped = true;
    return luaL_error(lua, "stopped");
}

/* The most work that matching argument 2 in argument 1 can take: each repetition may backtrack. */
static double matching_cost(lua_State *lua)
{
    size_t length = 0, size = 0;
    const char *const pattern = lua_tolstring(lua, 2, &size);
    if (!pattern || !lua_tolstring(lua, 1, &length))
        return 0;
    double cost = size > LONGEST_PATTERN ? INFINITY : (double)((length + 1) * (size + 1));
    for (size_t i = 0; i < size; i++) {
        if (pattern[i] == '%')
            cost *= pattern[++i] == 'b' ? (double)length + 1 : 1;
        else if (pattern[i] == '?')
            cost *= 2;
        else if (pattern[i] && strchr("*+-", pattern[i]))
            cost *= (double)length + 1;
    }
    return cost / BYTES_PER_STEP;
}

/* The libraries' functions run without the hook, so they pay first for what their arguments ask. */
static int call_charged(lua_State *lua)
{
    const int count = lua_gettop(lua);
    const char *const name = lua_tostring(lua, lua_upvalueindex(2));
    const bool counts = choice_index("rep|insert|remove|concat|unpack", name, strlen(name)) >= 0;
    for (int i = 1; i <= count; i++) {
        if (lua_type(lua, i) == LUA_TTABLE || lua_type(lua, i) == LUA_TSTRING)
            sandbox_charge(lua, (double)lua_objlen(lua, i) / STEPS_PER_HOOK);
        /* What insert puts into a table is no count. */
        if (counts && lua_isnumber(lua, i) && (i < count || strcmp(name, "insert") != 0))
            sandbox_charge(lua, fabs(lua_tonumber(lua, i)));
    }
    if (choice_index("find|match|gmatch|gsub", name, strlen(name)) >= 0)
        sandbox_charge(lua, matching_cost(lua));
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_insert(lua, 1);
    lua_call(lua, count, LUA_MULTRET);
    return lua_gettop(lua);
}

/* Remove from the table on top of the stack all but "a|b", and make its functions pay. */
static void keep_only(lua_State *lua, const char *names)
{
    for (lua_pushnil(lua); lua_next(lua, -2);) {
        const char *const name = lua_tostring(lua, -2);
        if (choice_index(names, name, strlen(name)) < 0) {
            lua_pop(lua, 1);
            lua_pushnil(lua);
        } else if (lua_isfunction(lua, -1)) {
            lua_pushvalue(lua, -2);
            lua_pushcclosure(lua, call_charged, 2);
        }
        lua_setfield(lua, -3, name);
    }
}

static int open_libraries(lua_State *lua)
{
    static const struct {
        lua_CFunction open;
        const char *name, *kept;
    } libraries[] = {
        {luaopen_table, "table", "concat|getn|insert|remove"},
        {luaopen_string, "string",
         "byte|char|find|format|gmatch|gsub|len|lower|match|rep|sub|upper"},
        {luaopen_math, "math", NULL},
        {luaopen_base, "",
         "assert|error|ipairs|math|next|pairs|select|string|table|tonumber|tostring|type|unpack"}};
    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        lua_pushcfunction(lua, libraries[i].open);
        lua_pushstring(lua, libraries[i].name);
        lua_call(lua, 1, 1);
        if (libraries[i].kept)
            keep_only(lua, libraries[i].kept);
        lua_pop(lua, 1);
    }
    return 0;
}

static Status explain(lua_State *lua, int error)
{
    if (error == 0 || budget_of(lua)->stopped)
        return TB_OK;
    if (error == LUA_ERRMEM)
        return FAIL(TB_BAD_DATA,
                    "the script takes more than %zu bytes: cut it down to the configuration",
                    MOST_BYTES);
    return FAIL(TB_BAD_DATA, "%.200s",
                lua_type(lua, -1) == LUA_TSTRING ? lua_tostring(lua, -1) : "the script failed");
}

Status sandbox_run(const char *text, lua_CFunction add_globals, void *context)
{
    Budget budget = {0};
    if (text[0] == LUA_SIGNATURE[0])
        return FAIL(TB_BAD_DATA, "it is compiled Lua, which is not run: give the script's text");
    lua_State *const lua = lua_newstate(allocate, &budget);
    if (!lua)
        return FAIL(TB_NO_MEMORY, "out of memory for Lua");
    int error = lua_cpcall(lua, open_libraries, NULL);
    if (!error)
        error = lua_cpcall(lua, add_globals, context);
    if (!error)
        error = luaL_loadbuffer(lua, text, strlen(text), "=line");
    if (!error) {
        budget.largest = 0;
        lua_sethook(lua, count_steps, LUA_MASKCOUNT, STEPS_PER_HOOK);
        error = lua_pcall(lua, 0, 0, 0);
    }
    const Status status = explain(lua, error);
    lua_close(lua);
    return status;
}
