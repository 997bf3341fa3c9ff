package ptx

import (
	"fmt"

	"example.com/saddlebench/internal/compiler/expr"
)

// Thread 16s+j is lane j of sum s, and keeps its running sum in %sum. With an odd number of sums
// the last half warp repeats the last one, since a shuffle needs the whole warp. %leads is set in
// the first lane of each real sum.
const declareSums = `
	.shared .align 8 .b8 stage[BYTES];
	.reg .b64 %sum, %row, %count, %index, %size, %at;
	.reg .b32 %rows, %which, %lane, %mine, %ticket;
	.reg .pred %leads, %adds, %more, %alone;
	mov.u32 %rows, stage;
	mov.f64 %sum, 0d0000000000000000;
`

// A launch whose sums nobody wants goes straight on. %row becomes the address of the sum's partials.
const openChain = `
	setp.lt.s64 %more, %after, %end;
	or.b64 %at, %results, %totals;
	setp.eq.u64 %holds, %at, 0;
	@!%holds bra.uni $wanted;
	@%more bra.uni $tile;
	ret;
$wanted:
	bar.sync 0;
	setp.lt.u32 %adds, %thread, ADDERS;
	@!%adds bra.uni $added;
	and.b32 %lane, %thread, 15;
	shr.u32 %which, %thread, 4;
	setp.lt.u32 %leads, %which, SUMS;
	setp.eq.u32 %holds, %lane, 0;
	and.pred %leads, %leads, %holds;
	min.u32 %which, %which, LAST;
	cvt.u64.u32 %row, %which;
	mul.lo.s64 %row, %row, %stride;
	mad.lo.s64 %row, %row, 8, %partials;
`

// A block's sum is the total if there is no other block, and otherwise a partial.
const closeChain = `
	setp.le.s64 %alone, %n, BLOCK;
	@%alone bra.uni $added;
	shr.u64 %at, %first, 9;
	mad.lo.s64 %at, %at, 8, %row;
	@%leads st.global.f64 [%at], %sum;
	mov.f64 %sum, 0d0000000000000000;
$added:
	@!%more bra.uni $swept;
	bar.sync 0;
	bra.uni $tile;
$swept:
	@!%adds ret;
	@%alone bra.uni $total;
`

// The partials are summed by the same rule, 512 at a time, level upon level. Each warp counts the
// partials that it has stored, at the ticket of their 512. The one that completes the count sums
// them, and stores the result on the next level. So the order of the additions never depends on that
// of the blocks. At $level, the warp has stored %mine of the %count partials at %row, from %index on.
const takeTicket = `
	add.s64 %count, %n, 511;
	shr.u64 %count, %count, 9;
	cvt.u64.u32 %index, %group;
	mul.lo.s64 %index, %index, %run;
	sub.s64 %size, %count, %index;
	min.s64 %size, %size, %run;
	cvt.u32.u64 %mine, %size;
	shr.u64 %at, %thread64, 5;
	mad.lo.s64 %tickets, %at, 4, %tickets;
$level:
	shr.u64 %index, %index, 9;
	mad.lo.s64 %size, %index, -512, %count;
	min.s64 %size, %size, 512;
	mad.lo.s64 %at, %index, TICKET, %tickets;
	membar.gl;
	bar.warp.sync -1;
	and.b32 %ticket, %thread, 31;
	setp.eq.u32 %holds, %ticket, 0;
	@%holds atom.global.add.u32 %ticket, [%at], %mine;
	shfl.sync.idx.b32 %ticket, %ticket, 0, 31, -1;
	add.u32 %ticket, %ticket, %mine;
	cvt.u32.u64 %mine, %size;
	setp.ne.u32 %more, %ticket, %mine;
	@%more ret;
	@%holds st.global.u32 [%at], 0;
	bar.warp.sync -1;
	membar.gl;
	mov.f64 %sum, 0d0000000000000000;
	cvt.u64.u32 %at, %lane;
	sub.s64 %size, %size, %at;
	mad.lo.s64 %at, %index, 512, %at;
	mad.lo.s64 %at, %at, 8, %row;
`

const climb = `
	setp.le.s64 %holds, %count, 512;
	@%holds bra.uni $total;
	mad.lo.s64 %row, %count, 8, %row;
	add.s64 %count, %count, 511;
	shr.u64 %count, %count, 9;
	mad.lo.s64 %tickets, %count, TICKET, %tickets;
	mad.lo.s64 %at, %index, 8, %row;
	@%leads st.global.f64 [%at], %sum;
	mov.u32 %mine, 1;
	bra.uni $level;
$total:
	@!%leads ret;
`

// The text above has the summation order's constants written out.
var _ = [1]struct{}{}[(expr.Block-512)|(expr.Lanes-16)]

// addUp writes all that follows the staging of a tile.
func (s *staged) addUp() {
	out, sums := s.out, len(s.kernel.Sums)
	out.paste(openChain, "ADDERS", blockSize(0, sums), "SUMS", sums, "LAST", sums-1)
	s.chain()
	if s.tile < expr.Block {
		midway := out.set(predicate, "setp.ne.u64", out.set(word, "and.b64", "%after", expr.Block-1), 0)
		out.line("@%s bra.uni $added", out.set(predicate, "and.pred", midway, "%more"))
	}
	fold(out, "%sum")
	out.paste(closeChain, "BLOCK", expr.Block)
	out.paste(takeTicket, "TICKET", ticketBytes)
	s.addPartials()
	fold(out, "%sum")
	out.paste(climb, "TICKET", ticketBytes)
	for _, destination := range []string{"%results", "%totals"} {
		at := out.set(word, "mad.lo.s64", out.set(word, "cvt.u64.u32", "%which"), 8, out.set(word, "cvta.to.global.u64", destination))
		out.line("@%s st.global.f64 [%s], %%sum", out.set(predicate, "setp.ne.u64", destination, 0), at)
	}
}

// chain adds a lane's terms of the tile to its sum. The sums of a warp take the same instructions,
// so beside a product a plain term is multiplied by one, which changes no bit.
func (s *staged) chain() {
	out := s.out
	var rows [2]string
	var plain, mixed uint32 // the sums with one factor, and those with two different ones
	for side := range rows {
		rows[side] = out.set(half, "mov.u32", 0)
		for i, sum := range s.kernel.Sums {
			factor := sum.Factors[min(side, len(sum.Factors)-1)]
			out.line("@%s mov.u32 %s, %d", out.set(predicate, "setp.eq.u32", "%which", i), rows[side], 8*s.tile*s.slot(factor))
			if len(sum.Factors) == 1 {
				plain |= 1 << i
			} else if factor != sum.Factors[0] {
				mixed |= 1 << i
			}
		}
		out.line("add.u32 %s, %[1]s, %s", rows[side], out.set(half, "mad.lo.u32", "%lane", 8, "%rows"))
	}
	isPlain := out.set(predicate, "setp.ne.u32", out.set(half, "and.b32", out.set(half, "shr.u32", plain, "%which"), 1), 0)
	add := func(offset int) {
		read := func(side int) string {
			return out.set(word, "ld.shared.f64", fmt.Sprintf("[%s+%d]", rows[side], 8*offset))
		}
		a := read(0)
		b := a
		if mixed != 0 {
			b = read(1)
		}
		if plain != 0 {
			b = out.set(word, "selp.f64", floatLiteral(toBits(1)), b, isPlain)
		}
		out.line("fma.rn.f64 %%sum, %s, %s, %%sum", a, b)
	}

	out.line("@%s bra.uni $short", out.set(predicate, "setp.gt.s64", "%after", "%n"))
	for offset := 0; offset < s.tile; offset += expr.Lanes {
		add(offset)
	}
	out.line("bra.uni $chained")
	out.mark("$short")
	out.line("add.s64 %%i, %%first, %s", out.set(word, "cvt.u64.u32", "%lane"))
	out.mark("$term")
	out.line(`.pragma "nounroll"`)
	out.line("@%s bra $chained", out.set(predicate, "setp.ge.s64", "%i", "%n"))
	add(0)
	for _, row := range rows {
		out.line("add.u32 %s, %[1]s, %d", row, 8*expr.Lanes)
	}
	out.line("add.s64 %%i, %%i, %d", expr.Lanes)
	out.line("bra $term")
	out.mark("$chained")
}

// addPartials adds every 16th of the %size values at %at to the sum, with several loads in flight.
// They are volatile, since other multiprocessors stored them. Adding -0 changes nothing.
func (s *staged) addPartials() {
	const ahead = 8
	out := s.out
	out.mark("$partials")
	out.line(`.pragma "nounroll"`)
	var terms [ahead]string
	for j := range terms {
		terms[j] = out.set(word, "mov.f64", floatLiteral(signBit))
		out.line("@%s ld.volatile.global.f64 %s, [%%at+%d]", out.set(predicate, "setp.gt.s64", "%size", j*expr.Lanes), terms[j], 8*j*expr.Lanes)
	}
	for _, term := range terms {
		out.line("add.rn.f64 %%sum, %%sum, %s", term)
	}
	out.line("add.s64 %%at, %%at, %d", 8*ahead*expr.Lanes)
	out.line("sub.s64 %%size, %%size, %d", ahead*expr.Lanes)
	out.line("@%s bra $partials", out.set(predicate, "setp.gt.s64", "%size", 0))
}

// fold adds up a register over each 16 threads by halving. The whole warp must reach it.
func fold(out *code, sum string) {
	for distance := expr.Lanes / 2; distance > 0; distance /= 2 {
		low, high := out.f.fresh(half), out.f.fresh(half)
		out.line("mov.b64 {%s, %s}, %s", low, high, sum)
		across := func(part string) string { return out.set(half, "shfl.sync.bfly.b32", part, distance, 31, -1) }
		out.line("add.rn.f64 %s, %[1]s, %s", sum, out.set(word, "mov.b64", "{"+across(low)+", "+across(high)+"}"))
	}
}
