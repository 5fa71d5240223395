/* Antenna layouts of radar boards, kept as data: a folder for each with tx.csv and rx.csv. */
#pragma once

#include "lib/base/arena.h"

/* The files of a board. Boards are looked for in $TB_BOARDS, then in share/tensorbeam/boards beside
 * the folder of this executable. An unknown name fails with the list of known ones. */
MUST_CHECK Status board_find(Arena *arena, const char *name, const char **tx_path,
                             const char **rx_path);
