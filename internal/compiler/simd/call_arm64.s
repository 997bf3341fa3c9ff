//go:build !purego

#include "go_asm.h"
#include "funcdata.h"

// Package neon has Frame in R0, Lane in R2 and Scratch in R3. No function here is NOSPLIT, as the
// check of the stack is where a goroutine is preempted.

// The frame is stackBytes, and 64 more to align it. It starts past the saved link register.
TEXT ·onStack(SB), 0, $8256-56
	NO_LOCAL_POINTERS
	ADD  $(8+63), RSP, R0
	AND  $~63, R0
	MOVD args+8(FP), R1
	MOVD R1, header_Args(R0)
	MOVD lo+16(FP), R1
	MOVD R1, header_Lo(R0)
	MOVD hi+24(FP), R1
	MOVD R1, header_Hi(R0)
	MOVD partials+32(FP), R1
	MOVD R1, header_Partials(R0)
	MOVD stride+40(FP), R1
	LSL  $3, R1
	MOVD R1, header_StrideBytes(R0)
	MOVD code+0(FP), R1
	CALL (R1)
	MOVD R3, status+48(FP)
	RET

TEXT ·fixedOnStack(SB), 0, $8256-32
	NO_LOCAL_POINTERS
	ADD  $(8+63), RSP, R0
	AND  $~63, R0
	MOVD args+8(FP), R3
	MOVD sums+16(FP), R2
	MOVD code+0(FP), R1
	CALL (R1)
	MOVD R3, status+24(FP)
	RET

TEXT ·inFrame(SB), 0, $8-24
	NO_LOCAL_POINTERS
	MOVD frame+8(FP), R0
	MOVD code+0(FP), R1
	CALL (R1)
	MOVD R3, status+16(FP)
	RET
