package formula

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

// matrixKey is a matrix in the form that a product uses.
type matrixKey struct {
	*model.Matrix
	transposed bool
}

// keyOf needs no transpose for a product with some rows, which blends them.
func keyOf(p *model.Product) matrixKey { return matrixKey{p.Matrix, p.Transposed && p.Rows == nil} }

// loadMatrices gives the device those matrices of the products that it lacks.
func (m *machine) loadMatrices(products []model.Product) {
	compressed := map[*model.Matrix]*sparse.Matrix{}
	arranger, arranges := m.device.(device.Arranger)
	for _, p := range products {
		key := keyOf(&p)
		if m.matrices[key] != nil || m.operators[key] != nil && p.Rows == nil {
			continue
		}
		if compressed[p.Matrix] == nil {
			compressed[p.Matrix] = m.host.Compressed(p.Matrix)
		}
		rows := compressed[p.Matrix]
		if arranges && p.Rows == nil && !rows.Full() {
			m.operators[key] = arranger.Arrange(rows, key.transposed)
			continue
		}
		if key.transposed {
			rows = rows.Transpose()
		}
		m.matrices[key] = m.device.(device.Sparse).NewMatrix()
		device.Must(m.matrices[key].Load(rows, nil))
	}
}

// multiply sets out to a product, given the memory of its vector and of its rows.
func (m *machine) multiply(p *model.Product, out, vector, rows *kernels.Span) {
	switch key := keyOf(p); {
	case rows == nil && m.operators[key] != nil:
		m.operators[key].Apply(out, vector)
	case rows != nil && p.Transposed:
		device.Must(m.matrices[key].Blend(out, vector, rows))
	default:
		device.Must(m.matrices[key].Multiply(out, vector, rows))
	}
}
