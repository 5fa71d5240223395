/* The release number. The Makefile reads it from here. */
#pragma once

#define TB_VERSION "0.3.0"
