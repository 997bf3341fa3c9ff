package main

import "fmt"

// neonRoutine adds the vector instructions that Go's assembler lacks, as words.
type neonRoutine struct{ routine }

// neonShape is how Go writes a vector of such numbers, and neonMove the instruction that loads or stores one of them.
var (
	neonShape = map[element]string{f64: "D2", f32: "S4"}
	neonMove  = map[element]string{f64: "FMOVD", f32: "FMOVS"}
)

// neonWords have the registers' fields clear. The plain names are for four float32.
var neonWords = map[string]uint32{
	"fmul": 0x6E20DC00, "facgt": 0x6EA0EC00, "ucvtf": 0x6E21D800, "bic": 0x4E601C00,
	"fadd.2d": 0x4E60D400, "fmul.2d": 0x6E60DC00, "ucvtf.2d": 0x6E61D800,
	"fcvtn": 0x0E616800, "fcvtn2": 0x4E616800, "fcvtl": 0x0E617800,
}

// word emits an instruction on vector registers, which come in ARM's order, from the destination.
func (r *neonRoutine) word(name string, registers ...int) {
	bits, text := neonWords[name], name
	for i, register := range registers {
		bits |= uint32(register) << []int{0, 5, 16}[i]
		text += fmt.Sprint(" v", register)
	}
	r.emit("WORD $%#08x // %s", bits, text)
}

// multiplyAddLane adds a vector times one lane of another to sum.
func (r *neonRoutine) multiplyAddLane(number element, sum, vector, other, lane int) {
	bits := 0x4F801000 | lane>>1<<11 | lane&1<<21
	if number == f64 {
		bits = 0x4FC01000 | lane<<11
	}
	r.emit("WORD $%#08x // fmla v%d v%d v%d[%d]", bits|other<<16|vector<<5|sum, sum, vector, other, lane)
}

// loadVectors loads consecutive registers from an address, in pairs while it can.
func (r *neonRoutine) loadVectors(pointer string, offset, first, count int) {
	for v := 0; v < count; v += 2 {
		if v+1 < count {
			r.emit("FLDPQ %d(%s), (F%d, F%d)", offset+16*v, pointer, first+v, first+v+1)
		} else {
			r.emit("FMOVQ %d(%s), F%d", offset+16*v, pointer, first+v)
		}
	}
}

// storeVectors is the reverse of loadVectors.
func (r *neonRoutine) storeVectors(pointer string, first, count int) {
	for v := 0; v < count; v += 2 {
		if v+1 < count {
			r.emit("FSTPQ (F%d, F%d), %d(%s)", first+v, first+v+1, 16*v, pointer)
		} else {
			r.emit("FMOVQ F%d, %d(%s)", first+v, 16*v, pointer)
		}
	}
}
