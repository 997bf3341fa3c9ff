package ptx

import (
	"cmp"
	"regexp"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// A thread block takes a run of blocks, a tile at a time. All its threads load, compute and store,
// with neighbouring threads on neighbouring elements, and leave the factors of the sums in shared
// memory. After a barrier, 16 threads for each sum add them up in the fixed order.

// staged writes that layout.
type staged struct {
	*function
	out *code
	// factors has each distinct factor's first use: the number of the sum, and its place there.
	factors [][2]int
	// tile is the number of elements between barriers.
	tile int
}

// unfit matches what an identifier cannot hold.
var unfit = regexp.MustCompile(`\W`)

// Compile returns the program of a kernel.
func Compile(k *expr.Kernel) *Program {
	s := &staged{function: newFunction(k), tile: expr.Block}
	s.uniforms, s.out = newUniforms(s.function), s.newCode()
	if slices.ContainsFunc(k.Nodes(), func(n *expr.Node) bool { return n.Op == expr.OpCycle && s.uniforms.readsMemory(n.Args[0]) }) {
		return Compile(k.PositionsInFloats())
	}
	for i, sum := range k.Sums {
		for j, factor := range sum.Factors {
			if s.slot(factor) < 0 {
				s.factors = append(s.factors, [2]int{i, j})
			}
		}
	}
	const mostSharedBytes = 36 << 10 // of the 48 KB that a block may have
	if 8*s.tile*len(s.factors) > mostSharedBytes {
		s.tile = threads
	}

	s.parameter("u64", "n")
	s.parameter("u64", "run")
	s.parameter("u64", "results")
	s.parameter("u64", "totals")
	s.pointer("partials")
	s.parameter("u64", "stride")
	s.pointer("tickets")
	s.vectorParameters()
	s.sweep()

	p := &Program{Entry: "sweep_" + unfit.ReplaceAllString(k.Name, "_"), sums: len(k.Sums), host: s.uniforms.host}
	p.Text = Header + s.text(p.Entry, blockSize(threads, p.sums), s.uniforms.prologue(), s.out)
	for vector := range k.Vectors {
		p.tables = append(p.tables, k.IsTable(vector))
	}
	p.host.slots = nil // they would keep the graph alive
	return p
}

// slot returns the place of one of the kernel's own nodes among the factors.
func (s *staged) slot(factor *expr.Node) int {
	return slices.IndexFunc(s.factors, func(use [2]int) bool { return s.kernel.Sums[use[0]].Factors[use[1]] == factor })
}

// The tile is the elements from %first to %after, and the thread block's run ends at %end.
const openTile = `
	.reg .b64 %first, %after, %end, %thread64, %i;
	.reg .b32 %thread, %group;
	.reg .pred %holds;
	mov.u32 %thread, %tid.x;
	cvt.u64.u32 %thread64, %thread;
	mov.u32 %group, %ctaid.x;
	cvt.u64.u32 %first, %group;
	mul.lo.s64 %end, %run, BLOCK;
	mul.lo.s64 %after, %first, %end;
	add.s64 %end, %after, %end;
	min.s64 %end, %end, %n;
$tile:
	mov.u64 %first, %after;
	add.s64 %after, %first, TILE;
	add.s64 %i, %first, %thread64;
`

func (s *staged) sweep() {
	if len(s.factors) > 0 {
		s.head.paste(declareSums, "BYTES", 8*s.tile*len(s.factors))
	}
	s.out.paste(openTile, "BLOCK", expr.Block, "TILE", s.tile)
	if blockSize(threads, len(s.kernel.Sums)) > threads {
		s.out.line("@%s bra.uni $staged", s.out.set(predicate, "setp.ge.u32", "%thread", threads))
	}
	for _, v := range s.variants() {
		other := s.fresh(label)
		s.out.line("@%s bra.uni %s", s.out.set(predicate, "setp.lt.s64", "%first", v.lo), other)
		limit := s.out.set(word, "min.s64", s.out.set(word, "sub.s64", "%n", v.right), v.hi)
		s.out.line("@%s bra.uni %s", s.out.set(predicate, "setp.gt.s64", "%after", limit), other)
		if isLight(v.kernel) {
			s.together(v.kernel)
		} else {
			s.inTurn(v.kernel, true)
		}
		s.out.line("bra.uni $staged")
		s.out.mark(other)
	}
	s.inTurn(s.kernel, false)
	s.out.mark("$staged")
	if len(s.factors) > 0 {
		s.addUp()
	}
	s.out.line("ret")
}

// variant is the kernel for whole tiles between lo and hi that end at least right elements before
// n. It tests no bounds but those of tables.
type variant struct {
	kernel        *expr.Kernel
	lo, hi, right int
}

func (s *staged) variants() (variants []variant) {
	const mostPieces = 3 // each is a copy of the code for the driver to translate
	pieces := s.kernel.Pieces()
	slices.SortStableFunc(pieces, func(a, b expr.Piece) int { return cmp.Compare(b.Hi-b.Lo, a.Hi-a.Lo) })
	if len(pieces) == 0 {
		pieces = []expr.Piece{{Hi: mostElements, Kernel: s.kernel}}
	}
	for _, piece := range pieces[:min(len(pieces), mostPieces)] {
		left, right := piece.Reach()
		if piece.Kernel != s.kernel || left+right > 0 || isLight(s.kernel) {
			variants = append(variants, variant{piece.Interior(), max(piece.Lo, left), piece.Hi, right})
		}
	}
	return variants
}

// isLight reports whether a kernel waits for memory rather than for arithmetic, and has registers to spare.
func isLight(k *expr.Kernel) bool {
	const mostOperations = 80
	count := 0
	for _, n := range k.Nodes() {
		if n.Op == expr.OpLoop {
			return false
		}
		if !n.Uniform {
			count++
		}
	}
	return count <= mostOperations
}

// together writes all of a thread's elements in a tile with their loads first. Outputs may be
// inputs, so the driver could not move one element's loads above another's stores.
func (s *staged) together(k *expr.Kernel) {
	s.out.remark(s.tile / threads)
	var elements []*element
	for offset := 0; offset < s.tile; offset += threads {
		e := s.newElement(s.out, s.out.set(word, "add.s64", "%i", offset), true)
		for _, n := range k.Nodes() {
			if n.Op == expr.OpLoad {
				e.value(n)
			}
		}
		elements = append(elements, e)
	}
	for _, e := range elements {
		e.prepare(k)
	}
	for _, e := range elements {
		e.store(k)
		s.stage(e, k)
	}
	s.out.remark(0)
}

// inTurn writes a loop over a thread's elements in a tile, which may end early.
func (s *staged) inTurn(k *expr.Kernel, interior bool) {
	top, done := s.fresh(label), s.fresh(label)
	limit := s.out.set(word, "min.s64", "%after", "%n")
	s.out.mark(top)
	s.out.line(`.pragma "nounroll"`)
	s.out.line("@%s bra %s", s.out.set(predicate, "setp.ge.s64", "%i", limit), done)
	s.out.remark(1)
	e := s.newElement(s.out, "%i", interior)
	e.prepare(k)
	e.store(k)
	s.stage(e, k)
	s.out.remark(0)
	s.out.line("add.s64 %%i, %%i, %d", threads)
	s.out.line("bra %s", top)
	s.out.mark(done)
}

// stage leaves an element's factors in shared memory, where each has a row as long as the tile.
func (s *staged) stage(e *element, k *expr.Kernel) {
	if len(s.factors) == 0 {
		return
	}
	column := s.out.set(half, "mad.lo.u32", s.out.set(half, "cvt.u32.u64", s.out.set(word, "sub.s64", e.i, "%first")), 8, "%rows")
	for row, use := range s.factors {
		s.out.line("st.shared.f64 [%s+%d], %s", column, 8*s.tile*row, e.value(k.Sums[use[0]].Factors[use[1]]))
	}
}
