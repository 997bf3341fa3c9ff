package simd

import "example.com/saddlebench/internal/compiler"

// enter loads the integer registers and the lengths, and leaves the arguments in Scratch.
func (f *function) enter() {
	f.Enter()
	f.locateStandIns(Scratch)
	if f.loops {
		f.Integer(Set, Scratch, constant(pauseAfter))
		f.Save(budgetWord, Scratch)
	}
	f.Integer(Set, Scratch, argsWord)
	f.Integer(Set, Index, memory(Scratch, argsN))
	f.Save(nWord, Index)
	for param := range f.params {
		f.loadVector(param, Lane)
	}
	f.Integer(Set, Index, loWord)
}

// locateStandIns sets up the words that the lanes of an access take when they are out of range.
func (f *function) locateStandIns(spare Register) {
	if !f.usesAddresses {
		return
	}
	f.Integer(Set, spare, constant(0))
	f.Save(zeroWord, spare)
	for _, pair := range [][2]Word{{zeroAtWord, zeroWord}, {sinkAtWord, sinkWord}} {
		f.Integer(Set, spare, register(Frame))
		f.Integer(Add, spare, constant(pair[1].Offset))
		f.Save(pair[0], spare)
	}
}

// loadVector checks a vector argument and points its register at it. It needs the arguments in
// Scratch and N in Index. The spare register is for a table or for pairs.
func (f *function) loadVector(param int, spare Register) {
	p, span := f.params[param], FirstVector+Register(param)
	if !p.Read && !p.Written {
		return
	}
	f.Integer(Set, span, memory(Scratch, argsVectors+8*param))
	data, length := spanSlice(f.kernel, param) // the slice of the other type is empty
	switch {
	case p.Table:
		wrong := NotEqual
		if f.kernel.IsFloat32(param) {
			wrong = Equal
		}
		f.Integer(Set, spare, memory(span, compiler.SpanFloat32Offset))
		f.Integer(And, spare, constant(1))
		f.Branch(spare, wrong, constant(0), &f.misfit)
		f.Integer(Set, spare, memory(span, length))
		f.Integer(Min, spare, memory(span, spanLen))
		f.Save(lengthWord(f.kernel, param), spare)
	case p.Paired:
		f.Integer(Set, spare, register(Index))
		f.Integer(Add, spare, register(Index))
		f.Branch(spare, Greater, memory(span, length), &f.misfit)
	default:
		f.Branch(Index, Greater, memory(span, length), &f.misfit)
	}
	f.Integer(Set, span, memory(span, data))
}

func (f *function) leave(status int) {
	f.Integer(Set, Scratch, constant(status))
	f.Return()
}
