//go:build unix && !purego

#include "textflag.h"

// macOS does not let a program ask for the length of a cache line, so this takes the shortest.
#define LINE 16

TEXT ·flush(SB), NOSPLIT, $0-24
	MOVD pages_base+0(FP), R0
	MOVD pages_len+8(FP), R2
	ADD  R0, R2
	MOVD R0, R1

clean:
	DC  CVAU, R1
	ADD $LINE, R1
	CMP R2, R1
	BLO clean
	DSB $11      // in the inner shareable domain

invalidate:
	WORD $0xD50B7520 // IC IVAU, R0
	ADD  $LINE, R0
	CMP  R2, R0
	BLO  invalidate
	DSB  $11
	ISB  $15
	RET
