//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each routine walks the runs with BX, and counts those that are left in DX.

// func spillRuns(out, source unsafe.Pointer, all []run, size int)
TEXT ·spillRuns(SB), NOSPLIT, $0-48
	MOVQ out+0(FP), R8
	MOVQ source+8(FP), R9
	MOVQ all_base+16(FP), BX
	MOVQ all_len+24(FP), DX
	MOVQ size+40(FP), R10

next:
	SUBQ  $1, DX
	JLT   done
	MOVL  run_to(BX), DI
	MOVL  run_from(BX), SI
	MOVL  run_count(BX), CX
	ADDQ  $run__size, BX
	IMULQ R10, DI
	IMULQ R10, SI
	IMULQ R10, CX

vector:
	VMOVUPS (R9)(SI*1), Y0
	VMOVUPS Y0, (R8)(DI*1)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $32, CX
	JGT     vector
	JMP     next

done:
	VZEROUPPER
	RET

// ADD_RUNS adds runs of the terms at R9 to the sums at R8: whole vectors, and then single elements.
#define ADD_RUNS(SIZE, LANES, ADD_VECTOR, MOVE_ONE, ADD_ONE) \
next:                              \
	SUBQ       $1, DX;             \
	JLT        done;               \
	MOVL       run_to(BX), SI;     \
	MOVL       run_from(BX), DI;   \
	MOVL       run_count(BX), CX;  \
	ADDQ       $run__size, BX;     \
	LEAQ       (R9)(SI*SIZE), SI;  \
	LEAQ       (R8)(DI*SIZE), DI;  \
	SUBQ       $LANES, CX;         \
	JLT        rest;               \
vector:                            \
	VMOVUPS    (DI), Y0;           \
	ADD_VECTOR (SI), Y0, Y0;       \
	VMOVUPS    Y0, (DI);           \
	ADDQ       $32, SI;            \
	ADDQ       $32, DI;            \
	SUBQ       $LANES, CX;         \
	JGE        vector;             \
rest:                              \
	ADDQ       $LANES, CX;         \
	JEQ        next;               \
one:                               \
	MOVE_ONE   (DI), X0;           \
	ADD_ONE    (SI), X0, X0;       \
	MOVE_ONE   X0, (DI);           \
	ADDQ       $SIZE, SI;          \
	ADDQ       $SIZE, DI;          \
	SUBQ       $1, CX;             \
	JGT        one;                \
	JMP        next;               \
done:                              \
	VZEROUPPER;                    \
	RET

// func addRuns32(sums, terms unsafe.Pointer, all []run)
TEXT ·addRuns32(SB), NOSPLIT, $0-40
	MOVQ sums+0(FP), R8
	MOVQ terms+8(FP), R9
	MOVQ all_base+16(FP), BX
	MOVQ all_len+24(FP), DX
	ADD_RUNS(4, 8, VADDPS, VMOVSS, VADDSS)

// func addRuns64(sums, terms unsafe.Pointer, all []run)
TEXT ·addRuns64(SB), NOSPLIT, $0-40
	MOVQ sums+0(FP), R8
	MOVQ terms+8(FP), R9
	MOVQ all_base+16(FP), BX
	MOVQ all_len+24(FP), DX
	ADD_RUNS(8, 4, VADDPD, VMOVSD, VADDSD)
