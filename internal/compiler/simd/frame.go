package simd

import (
	"unsafe"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// header is the start of a function's frame, which its caller fills in. The pointers are not seen
// by the collector, so the caller keeps them alive.
type header struct {
	Args     uintptr
	Lo, Hi   int
	Partials uintptr
	// StrideBytes is the distance between the partials of two sums.
	StrideBytes int
}

// locals are the words of a frame. Vectors follow them.
type locals struct {
	header
	n, blockEnd int
	// lastPass is the highest Index at which the current loop may start a pass.
	lastPass int
	// budget is the work that inner loops may still do before they pause.
	budget int
	// zero is read, and sink is written, by the lanes of an access that are out of range.
	zero, sink     int
	zeroAt, sinkAt uintptr
	lengths        [expr.MaxVectors]int
}

func local(offset uintptr) Word { return memory(Frame, int(offset)) }

var (
	argsWord     = local(unsafe.Offsetof(header{}.Args))
	loWord       = local(unsafe.Offsetof(header{}.Lo))
	hiWord       = local(unsafe.Offsetof(header{}.Hi))
	partialsWord = local(unsafe.Offsetof(header{}.Partials))
	strideWord   = local(unsafe.Offsetof(header{}.StrideBytes))
	nWord        = local(unsafe.Offsetof(locals{}.n))
	blockEndWord = local(unsafe.Offsetof(locals{}.blockEnd))
	lastPassWord = local(unsafe.Offsetof(locals{}.lastPass))
	budgetWord   = local(unsafe.Offsetof(locals{}.budget))
	zeroWord     = local(unsafe.Offsetof(locals{}.zero))
	sinkWord     = local(unsafe.Offsetof(locals{}.sink))
	zeroAtWord   = local(unsafe.Offsetof(locals{}.zeroAt))
	sinkAtWord   = local(unsafe.Offsetof(locals{}.sinkAt))
)

// lengthWord holds the number of elements of a vector argument.
func lengthWord(k *expr.Kernel, param int) Word {
	if !k.IsTable(param) {
		return nWord
	}
	return local(unsafe.Offsetof(locals{}.lengths) + 8*uintptr(param))
}

// Where the fields of compiler.Args and compiler.Span lie.
const (
	argsN       = int(unsafe.Offsetof(compiler.Args{}.N))
	argsStream  = int(unsafe.Offsetof(compiler.Args{}.Stream))
	argsVectors = int(unsafe.Offsetof(compiler.Args{}.Vectors))
	argsScalars = int(unsafe.Offsetof(compiler.Args{}.Scalars))
	spanLen     = int(unsafe.Offsetof(compiler.Span{}.Len))
)

// spanSlice returns where in a span the slice of a vector argument's values starts, and where its length is.
func spanSlice(k *expr.Kernel, param int) (data, length int) {
	data = int(unsafe.Offsetof(compiler.Span{}.Host))
	if k.IsFloat32(param) {
		data = compiler.SpanHost32Offset
	}
	return data, data + 8
}

// frameAlignment is in bytes.
const frameAlignment = 64

// frame hands out the vectors of a function's working memory.
type frame struct {
	bytes int
	// spare vectors have held spilled values that are now dead.
	spare []Address
}

func newFrame() frame {
	return frame{bytes: (int(unsafe.Sizeof(locals{})) + frameAlignment - 1) &^ (frameAlignment - 1)}
}

// reserve returns room that nothing else has used.
func (f *frame) reserve(floats int) Address {
	f.bytes += 8 * floats
	return Address{Base: AtFrame, Offset: f.bytes - 8*floats}
}

// borrow returns room for a vector, to be put among the spare ones afterwards.
func (f *frame) borrow(width int) Address {
	if len(f.spare) == 0 {
		return f.reserve(width)
	}
	at := f.spare[len(f.spare)-1]
	f.spare = f.spare[:len(f.spare)-1]
	return at
}
