/* A Lua that has no files, processes or loading of code, and bounded steps and memory. It is
 * version 5.1, as mmWave Studio's scripts are. */
#pragma once

#include <lua5.1/lua.h>

#include "lib/base/status.h"

/* Run `text` once `add_globals` has added the globals that it may call. That gets `context` as its
 * one argument. */
MUST_CHECK Status sandbox_run(const char *text, lua_CFunction add_globals, void *context);

/* For a function that was added: count so many steps against the bound. */
void sandbox_charge(lua_State *lua, double steps);

/* For a function that was added: end the script here, as a success. */
int sandbox_stop(lua_State *lua);
