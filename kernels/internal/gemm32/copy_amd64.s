//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// In the two routines that narrow, SI and DI point to a line, R8 and R9 step them, R10 counts the
// lines and AX the elements, of which there are CX. DX leads to a later line, which is prefetched.
#define ROWS \
	MOVQ r+0(FP), AX             \
	MOVQ rows_from(AX), SI       \
	MOVQ rows_to(AX), DI         \
	MOVQ rows_fromStride(AX), R8 \
	MOVQ rows_toStride(AX), R9   \
	MOVQ rows_lines(AX), R10     \
	MOVQ rows_count(AX), CX

#define NEXT_LINE \
	ADDQ R8, SI \
	ADDQ R9, DI \
	DECQ R10    \
	JNZ  line   \
	VZEROUPPER

// LAST_EIGHT goes back for a whole vector that ends with the line, if the line has one and is not done.
#define LAST_EIGHT(start) \
	CMPQ  AX, CX    \
	JEQ   rest      \
	TESTQ AX, AX    \
	JZ    rest      \
	MOVQ  start, AX \
	JMP   eight

// FLUSH clears the elements of v whose size is below Negligible. Mask is scratch.
#define FLUSH(v, mask, size, least) \
	VANDPD  size, v, mask          \
	VCMPPD  $1, least, mask, mask \
	VANDNPD v, mask, v

TEXT ·narrowAVX2(SB), NOSPLIT, $0-8
	ROWS
	MOVQ         $0x7FFFFFFFFFFFFFFF, BX
	VMOVQ        BX, X14
	VPBROADCASTQ X14, Y14
	MOVQ         $((1023-63)<<52), BX
	VMOVQ        BX, X13
	VPBROADCASTQ X13, Y13
	LEAQ         -8(CX), BX

line:
	XORQ AX, AX
	LEAQ (SI)(R8*8), DX
	JMP  more

eight:
	PREFETCHT0 (DX)(AX*8)
	VMOVUPD    (SI)(AX*8), Y0
	VMOVUPD    32(SI)(AX*8), Y1
	FLUSH(Y0, Y2, Y14, Y13)
	FLUSH(Y1, Y3, Y14, Y13)
	VCVTPD2PSY Y0, X0
	VCVTPD2PSY Y1, X1
	VMOVUPS    X0, (DI)(AX*4)
	VMOVUPS    X1, 16(DI)(AX*4)
	ADDQ       $8, AX

more:
	CMPQ AX, BX
	JLE  eight
	LAST_EIGHT(BX)

one:
	VMOVSD    (SI)(AX*8), X0
	FLUSH(X0, X2, X14, X13)
	VCVTSD2SS X0, X0, X0
	VMOVSS    X0, (DI)(AX*4)
	INCQ      AX

rest:
	CMPQ AX, CX
	JLT  one
	NEXT_LINE
	RET

// PIXELS converts eight of them.
#define PIXELS(offset, v) \
	VPMOVZXBD offset(SI)(AX*1), v \
	VCVTDQ2PS v, v                \
	VMOVUPS   v, (4*offset)(DI)(AX*4)

TEXT ·narrowPixelsAVX2(SB), NOSPLIT, $0-8
	ROWS
	LEAQ -32(CX), BX
	LEAQ -8(CX), R11

line:
	XORQ AX, AX
	LEAQ (SI)(R8*8), DX
	LEAQ (DX)(R8*8), DX
	JMP  more

many:
	PREFETCHT0 32(DX)(AX*1)
	PIXELS(0, Y0)
	PIXELS(8, Y1)
	PIXELS(16, Y2)
	PIXELS(24, Y3)
	ADDQ $32, AX

more:
	CMPQ AX, BX
	JLE  many
	PREFETCHT0 (DX)
	JMP  some

eight:
	PIXELS(0, Y0)
	ADDQ $8, AX

some:
	CMPQ AX, R11
	JLE  eight
	LAST_EIGHT(R11)

one:
	MOVBLZX   (SI)(AX*1), R12
	VMOVD     R12, X0
	VCVTDQ2PS X0, X0
	VMOVSS    X0, (DI)(AX*4)
	INCQ      AX

rest:
	CMPQ AX, CX
	JLT  one
	NEXT_LINE
	RET

// SI points to a row of the sums, DI to one of C and DX to one of its start.
TEXT ·finishAVX2(SB), NOSPLIT, $0-8
	MOVQ         f+0(FP), R11
	MOVQ         finish_sum(R11), SI
	MOVQ         finish_c(R11), DI
	MOVQ         finish_start(R11), DX
	MOVQ         finish_sumRow(R11), R8
	MOVQ         finish_cRow(R11), R9
	MOVQ         finish_rows(R11), R10
	MOVQ         finish_cols(R11), CX
	VBROADCASTSD finish_scale(R11), Y14
	LEAQ         -4(CX), BX

line:
	XORQ AX, AX
	JMP  more

four:
	VCVTPS2PD   (SI)(AX*4), Y0
	VFMADD213PD (DX)(AX*8), Y14, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX

more:
	CMPQ AX, BX
	JLE  four
	JMP  rest

one:
	VCVTSS2SD   (SI)(AX*4), X14, X0
	VFMADD213SD (DX)(AX*8), X14, X0
	VMOVSD      X0, (DI)(AX*8)
	INCQ        AX

rest:
	CMPQ AX, CX
	JLT  one
	ADDQ finish_startRow(R11), DX
	NEXT_LINE
	RET
