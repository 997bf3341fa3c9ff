//go:build !purego

#include "textflag.h"

// No load of a row is masked or leaves the row: the last vector of a row ends with the row, and so
// may overlap the one before. An inner product zeroes the overlap in x. A sum of rows computes
// it twice, alike.

// The 32 bytes at keep<>+8k are a mask of the last k lanes.
DATA keep<>+32(SB)/8, $-1
DATA keep<>+40(SB)/8, $-1
DATA keep<>+48(SB)/8, $-1
DATA keep<>+56(SB)/8, $-1
GLOBL keep<>(SB), RODATA|NOPTR, $64

// In every routine SI is the index, CX the entries left, DX the bytes in a row, BX the table,
// and R8 to R11 are rows.

// OFFSET sets a register to the offset in the table of the row of an entry.
#define OFFSET(entry, to) \
	MOVLQSX (4*entry)(SI), to; \
	IMULQ   DX, to

// PREFETCH fetches both ends of the row of the index at DI. Last is the row's last vector.
#define PREFETCH(entry, last) \
	MOVLQSX    (4*entry)(DI), AX; \
	IMULQ      DX, AX; \
	PREFETCHT0 (BX)(AX*1); \
	PREFETCHT0 24(last)(AX*1)

// TOTALS sets the lanes of Y4 to the totals of Y4 to Y7, each as (0 + 1) + (2 + 3).
#define TOTALS \
	VHADDPD    Y5, Y4, Y4; \
	VHADDPD    Y7, Y6, Y6; \
	VPERM2F128 $0x21, Y6, Y4, Y5; \
	VBLENDPD   $0x0c, Y6, Y4, Y4; \
	VADDPD     Y5, Y4, Y4

// TOTAL does that for Y4 alone, into its first lane.
#define TOTAL \
	VHADDPD      Y4, Y4, Y4; \
	VEXTRACTF128 $1, Y4, X5; \
	VADDSD       X5, X4, X4

// SLAB sets R12 and R13 to the offsets of the second and third vector of AX bytes of columns.
#define SLAB \
	LEAQ    -32(AX), R13; \
	MOVQ    $32, R12; \
	CMPQ    R13, R12; \
	CMOVQLT R13, R12

// LOAD_SUM and STORE_SUM move the slab at AX to and from Y8 to Y10, and point R12 and R13 into
// the table in between.
#define LOAD_SUM \
	VMOVUPD (AX), Y8; \
	VMOVUPD (AX)(R12*1), Y9; \
	VMOVUPD (AX)(R13*1), Y10; \
	ADDQ    BX, R12; \
	ADDQ    BX, R13

#define STORE_SUM \
	SUBQ    BX, AX; \
	VMOVUPD Y8, (AX)(BX*1); \
	VMOVUPD Y9, (AX)(R12*1); \
	VMOVUPD Y10, (AX)(R13*1)

// ADD_ROW adds a multiple of a row to the slab.
#define ADD_ROW(weight, row) \
	VFMADD231PD (BX)(row*1), weight, Y8; \
	VFMADD231PD (R12)(row*1), weight, Y9; \
	VFMADD231PD (R13)(row*1), weight, Y10

// ADD_OTHER_ROW is ADD_ROW for the entries 2 and 3 of every four, whose sum is in Y11 to Y13.
#define ADD_OTHER_ROW(weight, row) \
	VFMADD231PD (BX)(row*1), weight, Y11; \
	VFMADD231PD (R12)(row*1), weight, Y12; \
	VFMADD231PD (R13)(row*1), weight, Y13

#define CLEAR_OTHER_SUM \
	VXORPD X11, X11, X11; \
	VXORPD X12, X12, X12; \
	VXORPD X13, X13, X13

// ADD_HALVES adds that sum to the slab.
#define ADD_HALVES \
	VADDPD Y11, Y8, Y8; \
	VADDPD Y12, Y9, Y9; \
	VADDPD Y13, Y10, Y10

// func dotsAVX2(dots, x *float64, width int, table *float64, index *int32, count int, ahead *int32)
TEXT ·dotsAVX2(SB), NOSPLIT, $0-56
	MOVQ dots+0(FP), R14
	MOVQ x+8(FP), R15
	MOVQ width+16(FP), DX
	MOVQ table+24(FP), BX
	MOVQ index+32(FP), SI
	MOVQ count+40(FP), CX
	MOVQ ahead+48(FP), DI

	// Y0 is the last vector of x, of which 1 to 4 lanes are new, and R13 that of the first row.
	LEAQ    -1(DX), AX
	ANDQ    $3, AX
	SHLQ    $3, DX
	LEAQ    keep<>+8(SB), R8
	VMOVUPD (R8)(AX*8), Y0
	VANDPD  -32(R15)(DX*1), Y0, Y0
	LEAQ    -32(BX)(DX*1), R13
	JMP     fours

four:
	PREFETCHNTA 1024(SI)
	PREFETCH(0, R13)
	PREFETCH(1, R13)
	PREFETCH(2, R13)
	PREFETCH(3, R13)
	OFFSET(0, R8)
	OFFSET(1, R9)
	OFFSET(2, R10)
	OFFSET(3, R11)
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5
	VXORPD X6, X6, X6
	VXORPD X7, X7, X7
	MOVQ   BX, R12
	MOVQ   R15, AX
	JMP    fourColumns

fourColumn:
	VMOVUPD     (AX), Y1
	VFMADD231PD (R12)(R8*1), Y1, Y4
	VFMADD231PD (R12)(R9*1), Y1, Y5
	VFMADD231PD (R12)(R10*1), Y1, Y6
	VFMADD231PD (R12)(R11*1), Y1, Y7
	ADDQ        $32, AX
	ADDQ        $32, R12

fourColumns:
	CMPQ        R12, R13
	JCS         fourColumn
	VFMADD231PD (R13)(R8*1), Y0, Y4
	VFMADD231PD (R13)(R9*1), Y0, Y5
	VFMADD231PD (R13)(R10*1), Y0, Y6
	VFMADD231PD (R13)(R11*1), Y0, Y7
	TOTALS
	VMOVUPD     Y4, (R14)
	ADDQ        $32, R14
	ADDQ        $16, SI
	ADDQ        $16, DI
	SUBQ        $4, CX

fours:
	CMPQ CX, $4
	JGE  four
	JMP  ones

one:
	PREFETCH(0, R13)
	OFFSET(0, R8)
	VXORPD X4, X4, X4
	MOVQ   BX, R12
	MOVQ   R15, AX
	JMP    oneColumns

oneColumn:
	VMOVUPD     (AX), Y1
	VFMADD231PD (R12)(R8*1), Y1, Y4
	ADDQ        $32, AX
	ADDQ        $32, R12

oneColumns:
	CMPQ        R12, R13
	JCS         oneColumn
	VFMADD231PD (R13)(R8*1), Y0, Y4
	TOTAL
	VMOVSD      X4, (R14)
	ADDQ        $8, R14
	ADDQ        $4, SI
	ADDQ        $4, DI

ones:
	DECQ CX
	JGE  one
	VZEROUPPER
	RET

#define ADD_ENTRY(add, entry) \
	OFFSET(entry, R8); \
	VBROADCASTSD (8*entry)(R14), Y4; \
	add(Y4, R8)

// func addAVX2(sum *float64, columns int, weights, table *float64, width int, index *int32, count int)
TEXT ·addAVX2(SB), NOSPLIT, $0-56
	MOVQ columns+8(FP), AX
	MOVQ weights+16(FP), R14
	MOVQ table+24(FP), BX
	MOVQ width+32(FP), DX
	MOVQ index+40(FP), SI
	MOVQ count+48(FP), CX
	SHLQ $3, DX
	SHLQ $3, AX
	SLAB
	MOVQ sum+0(FP), AX
	LOAD_SUM
	CLEAR_OTHER_SUM
	JMP  fours

four:
	ADD_ENTRY(ADD_ROW, 0)
	ADD_ENTRY(ADD_ROW, 1)
	ADD_ENTRY(ADD_OTHER_ROW, 2)
	ADD_ENTRY(ADD_OTHER_ROW, 3)
	ADDQ $32, R14
	ADDQ $16, SI
	SUBQ $4, CX

fours:
	CMPQ CX, $4
	JGE  four
	CMPQ CX, $1
	JLT  done
	ADD_ENTRY(ADD_ROW, 0)
	CMPQ CX, $2
	JLT  done
	ADD_ENTRY(ADD_ROW, 1)
	CMPQ CX, $3
	JLT  done
	ADD_ENTRY(ADD_OTHER_ROW, 2)

done:
	ADD_HALVES
	STORE_SUM
	VZEROUPPER
	RET

// The two routines of residuals take whole groups of entries. Past the last entry a group has a row
// of zeros and a residual of zero.

DATA numbers<>+0(SB)/8, $0
DATA numbers<>+8(SB)/8, $1
DATA numbers<>+16(SB)/8, $2
DATA numbers<>+24(SB)/8, $3
GLOBL numbers<>(SB), RODATA|NOPTR, $32

// Byte k of lowBits has k bits set.
DATA lowBits<>+0(SB)/8, $0x7f3f1f0f07030100
GLOBL lowBits<>(SB), RODATA|NOPTR, $8

GLOBL zeros<>(SB), RODATA|NOPTR, $96

// STREAM fetches the entries ahead, since the processor's own prefetching falls behind among the rows.
#define STREAM \
	PREFETCHNTA 2048(R14); \
	PREFETCHNTA 1024(SI)

// LOAD_X sets Y0 to Y2 to x, from R15. A vector keeps as many lanes as it lies past the one before.
#define LOAD_X \
	LEAQ    keep<>(SB), R8; \
	VMOVUPD (R15), Y0; \
	VMOVUPD (R8)(R12*1), Y1; \
	VANDPD  (R15)(R12*1), Y1, Y1; \
	SUBQ    R12, R8; \
	VMOVUPD (R8)(R13*1), Y2; \
	VANDPD  (R15)(R13*1), Y2, Y2

// SQUARES sets X3 to the total of Y3, as (0 + 2) + (1 + 3).
#define SQUARES \
	VEXTRACTF128 $1, Y3, X5; \
	VADDPD       X5, X3, X3; \
	VHADDPD      X3, X3, X3

// DOT sets a register to the lanes of the inner product of a row and x.
#define DOT(row, to) \
	VMULPD      (BX)(row*1), Y0, to; \
	VFMADD231PD (R12)(row*1), Y1, to; \
	VFMADD231PD (R13)(row*1), Y2, to

// func residualsAVX2(sum, x *float64, width int, targets, table *float64, index *int32, count int, ahead *int32) float64
TEXT ·residualsAVX2(SB), NOSPLIT, $0-72
	MOVQ     x+8(FP), R15
	MOVQ     width+16(FP), DX
	MOVQ     targets+24(FP), R14
	MOVQ     table+32(FP), BX
	MOVQ     index+40(FP), SI
	MOVQ     count+48(FP), CX
	MOVQ     ahead+56(FP), DI
	SHLQ     $3, DX
	MOVQ     DX, AX
	SLAB
	LOAD_X
	MOVQ     sum+0(FP), AX
	LOAD_SUM
	VXORPD   X3, X3, X3       // the squares
	CLEAR_OTHER_SUM
	VPCMPEQQ Y14, Y14, Y14    // the entries that exist
	JMP      fours

four:
	STREAM
	PREFETCH(0, R13)
	PREFETCH(1, R13)
	PREFETCH(2, R13)
	PREFETCH(3, R13)
	OFFSET(0, R8)
	OFFSET(1, R9)
	OFFSET(2, R10)
	OFFSET(3, R11)

rows:
	DOT(R8, Y4)
	DOT(R9, Y5)
	DOT(R10, Y6)
	DOT(R11, Y7)
	TOTALS
	VMASKMOVPD  (R14), Y14, Y5
	VSUBPD      Y5, Y4, Y4
	VANDPD      Y14, Y4, Y4
	VFMADD231PD Y4, Y4, Y3
	VPERM2F128  $0x00, Y4, Y4, Y5
	VPERM2F128  $0x11, Y4, Y4, Y7
	VUNPCKLPD   Y5, Y5, Y4
	VUNPCKHPD   Y5, Y5, Y5
	VUNPCKLPD   Y7, Y7, Y6
	VUNPCKHPD   Y7, Y7, Y7
	ADD_ROW(Y4, R8)
	ADD_ROW(Y5, R9)
	ADD_OTHER_ROW(Y6, R10)
	ADD_OTHER_ROW(Y7, R11)
	ADDQ        $32, R14
	ADDQ        $16, SI
	ADDQ        $16, DI
	SUBQ        $4, CX

fours:
	CMPQ         CX, $4
	JGE          four
	TESTQ        CX, CX
	JLE          done
	VMOVQ        CX, X14
	VPBROADCASTQ X14, Y14
	VPCMPGTQ     numbers<>(SB), Y14, Y14
	LEAQ         zeros<>(SB), R11
	SUBQ         BX, R11
	MOVQ         R11, R9
	MOVQ         R11, R10
	PREFETCH(0, R13)
	OFFSET(0, R8)
	CMPQ         CX, $1
	JEQ          rows
	PREFETCH(1, R13)
	OFFSET(1, R9)
	CMPQ         CX, $2
	JEQ          rows
	PREFETCH(2, R13)
	OFFSET(2, R10)
	JMP          rows

done:
	ADD_HALVES
	SQUARES
	MOVQ   sum+0(FP), AX
	STORE_SUM
	VMOVSD X3, ret+64(FP)
	VZEROUPPER
	RET

// In AVX-512 a vector holds the same four columns of two rows: those of the entries e and e+2.

// OFFSET_OR_ZEROS is OFFSET for an entry that may lie past the last. R15 is the offset of the zeros.
#define OFFSET_OR_ZEROS(entry, to) \
	OFFSET(entry, to); \
	CMPQ    CX, $entry; \
	CMOVQLE R15, to

// PAIR loads two rows into three registers, and sets a fourth to the lanes of their inner products with x.
#define PAIR(row, entry, first, second, third, to) \
	row(entry, R8); \
	row((entry+2), R9); \
	VMOVUPD      (BX)(R8*1), Y5; \
	VINSERTF64X4 $1, (BX)(R9*1), Z5, first; \
	VMOVUPD      (R12)(R8*1), Y6; \
	VINSERTF64X4 $1, (R12)(R9*1), Z6, second; \
	VMOVUPD      (R13)(R8*1), Y7; \
	VINSERTF64X4 $1, (R13)(R9*1), Z7, third; \
	VMULPD       first, Z0, to; \
	VFMADD231PD  second, Z1, to; \
	VFMADD231PD  third, Z2, to

// ADD_PAIR adds a pair of rows, times their residuals. Each is the first or second of its 128 bits in Z4 or Z5.
#define ADD_PAIR(pick, residuals, first, second, third) \
	pick        residuals, residuals, Z6; \
	VFMADD231PD first, Z6, Z8; \
	VFMADD231PD second, Z6, Z9; \
	VFMADD231PD third, Z6, Z10

// func residualsAVX512(sum, x *float64, width int, targets, table *float64, index *int32, count int, ahead *int32) float64
TEXT ·residualsAVX512(SB), NOSPLIT, $0-72
	MOVQ         x+8(FP), R15
	MOVQ         width+16(FP), DX
	MOVQ         targets+24(FP), R14
	MOVQ         table+32(FP), BX
	MOVQ         index+40(FP), SI
	MOVQ         count+48(FP), CX
	MOVQ         ahead+56(FP), DI
	SHLQ         $3, DX
	MOVQ         DX, AX
	SLAB
	LOAD_X
	VINSERTF64X4 $1, Y0, Z0, Z0
	VINSERTF64X4 $1, Y1, Z1, Z1
	VINSERTF64X4 $1, Y2, Z2, Z2
	MOVQ         sum+0(FP), AX
	LOAD_SUM
	VXORPD       X3, X3, X3      // the squares
	KXNORB       K1, K1, K1      // the entries that exist

eight:
	STREAM
	PREFETCH(0, R13)
	PREFETCH(1, R13)
	PREFETCH(2, R13)
	PREFETCH(3, R13)
	PREFETCH(4, R13)
	PREFETCH(5, R13)
	PREFETCH(6, R13)
	PREFETCH(7, R13)
	CMPQ CX, $8
	JLT  last
	PAIR(OFFSET, 0, Z16, Z17, Z18, Z11)
	PAIR(OFFSET, 1, Z19, Z20, Z21, Z12)
	PAIR(OFFSET, 4, Z22, Z23, Z24, Z13)
	PAIR(OFFSET, 5, Z25, Z26, Z27, Z14)

totals:
	// Z4 gets the residuals in order. Each product is (0 + 1) + (2 + 3).
	VUNPCKLPD     Z12, Z11, Z4
	VUNPCKHPD     Z12, Z11, Z5
	VADDPD        Z5, Z4, Z11
	VUNPCKLPD     Z14, Z13, Z6
	VUNPCKHPD     Z14, Z13, Z7
	VADDPD        Z7, Z6, Z13
	VSHUFF64X2    $0x88, Z13, Z11, Z4
	VSHUFF64X2    $0xdd, Z13, Z11, Z5
	VADDPD        Z5, Z4, Z4
	VSUBPD.Z      (R14), Z4, K1, Z4
	VEXTRACTF64X4 $1, Z4, Y5
	VFMADD231PD   Y4, Y4, Y3
	VFMADD231PD   Y5, Y5, Y3
	VSHUFF64X2    $0xfa, Z4, Z4, Z5
	VSHUFF64X2    $0x50, Z4, Z4, Z4
	ADD_PAIR(VUNPCKLPD, Z4, Z16, Z17, Z18)
	ADD_PAIR(VUNPCKHPD, Z4, Z19, Z20, Z21)
	ADD_PAIR(VUNPCKLPD, Z5, Z22, Z23, Z24)
	ADD_PAIR(VUNPCKHPD, Z5, Z25, Z26, Z27)
	ADDQ          $64, R14
	ADDQ          $32, SI
	ADDQ          $32, DI
	SUBQ          $8, CX
	JGT           eight

	VEXTRACTF64X4 $1, Z8, Y11
	VEXTRACTF64X4 $1, Z9, Y12
	VEXTRACTF64X4 $1, Z10, Y13
	ADD_HALVES
	SQUARES
	MOVQ          sum+0(FP), AX
	STORE_SUM
	VMOVSD        X3, ret+64(FP)
	VZEROUPPER
	RET

last:
	LEAQ  lowBits<>(SB), R8
	KMOVB (R8)(CX*1), K1
	LEAQ  zeros<>(SB), R15
	SUBQ  BX, R15
	PAIR(OFFSET_OR_ZEROS, 0, Z16, Z17, Z18, Z11)
	PAIR(OFFSET_OR_ZEROS, 1, Z19, Z20, Z21, Z12)
	PAIR(OFFSET_OR_ZEROS, 4, Z22, Z23, Z24, Z13)
	PAIR(OFFSET_OR_ZEROS, 5, Z25, Z26, Z27, Z14)
	JMP   totals
