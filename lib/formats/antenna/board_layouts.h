/* Antenna layouts of radar boards, kept as data: a folder for each with tx.csv and rx.csv. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/text.h"

/* The files of a board. Boards are looked for in $TB_BOARDS, then in share/tensorbeam/boards beside
 * the folder of this executable. An unknown name fails with the list of known ones. */
MUST_CHECK Status board_find(Arena *arena, const char *name, const char **tx_path,
                             const char **rx_path);

/* *scale turns the positions of the board with this tx_path into wavelengths at `frequency`. It is
 * 1 where the board's pitch or the frequency is not known; and where the board cannot have that
 * frequency, which *doubt then says. */
MUST_CHECK Status board_scale(const char *tx_path, double frequency, double *scale, Phrase *doubt);
