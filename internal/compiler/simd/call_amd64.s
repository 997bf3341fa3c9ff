//go:build !purego

#include "go_asm.h"
#include "funcdata.h"

// Package x86 has Frame in BX, Lane in R15 and Scratch in DX. Its code keeps SP and BP, and Go restores
// the other registers that it relies on after any call of assembly. No function here is NOSPLIT,
// as the check of the stack is where a goroutine is preempted.

// The frame is stackBytes, and 64 more to align it.
TEXT ·onStack(SB), 0, $8256-56
	NO_LOCAL_POINTERS
	LEAQ 63(SP), BX
	ANDQ $-64, BX
	MOVQ args+8(FP), AX
	MOVQ AX, header_Args(BX)
	MOVQ lo+16(FP), AX
	MOVQ AX, header_Lo(BX)
	MOVQ hi+24(FP), AX
	MOVQ AX, header_Hi(BX)
	MOVQ partials+32(FP), AX
	MOVQ AX, header_Partials(BX)
	MOVQ stride+40(FP), AX
	SHLQ $3, AX
	MOVQ AX, header_StrideBytes(BX)
	MOVQ code+0(FP), AX
	CALL AX
	MOVQ DX, status+48(FP)
	RET

TEXT ·fixedOnStack(SB), 0, $8256-32
	NO_LOCAL_POINTERS
	LEAQ 63(SP), BX
	ANDQ $-64, BX
	MOVQ args+8(FP), DX
	MOVQ sums+16(FP), R15
	MOVQ code+0(FP), AX
	CALL AX
	MOVQ DX, status+24(FP)
	RET

TEXT ·inFrame(SB), 0, $8-24
	NO_LOCAL_POINTERS
	MOVQ frame+8(FP), BX
	MOVQ code+0(FP), AX
	CALL AX
	MOVQ DX, status+16(FP)
	RET
