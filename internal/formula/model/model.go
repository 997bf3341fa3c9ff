package model

import "slices"

// Model is an objective with its start.
type Model struct {
	*Builder
	// X is the variables. Start holds their first values: Fixed arrays, one after the other.
	X     *Array
	Start []*Array
	// StartKey is one number that the start's random draws depend on. The run supplies it.
	StartKey *Array
	// Objective has no free index.
	Objective *Expr
	// Mean is the part of the objective that mini-batches sample, or nil.
	Mean *Mean
	// Minimum is the least value, or nil. The Lipschitz constants are zero where they are not known.
	Minimum    *float64
	L, Rho, L3 float64
}

// Mean splits an objective into Rest and the mean of Term over all values of the Indices.
type Mean struct {
	Indices    []*Expr
	Term, Rest *Expr
}

// New returns a model with no variables.
func New() *Model {
	b := NewBuilder()
	return &Model{Builder: b, X: b.Array(0, Active, Anything, nil), StartKey: b.Array(1, Fixed, Anything, nil)}
}

// AddVariables appends a variable to X for each element of start, and returns the first one's position.
func (m *Model) AddVariables(start *Array) (offset int) {
	offset = m.X.Size
	m.X.Size, m.Start = offset+start.Size, append(m.Start, start)
	return offset
}

// Sample lets mini-batches sample the sum over the indices, if that is one of the objective's Parts.
func (m *Model) Sample(indices []*Expr, term *Expr) {
	parts, sum := Parts(m.Objective), m.Sum(indices, term)
	at := slices.IndexFunc(parts, func(p Part) bool { return p.Expr == sum })
	if at < 0 || sum.Kind != Sum || sum.Varies != Active {
		return
	}
	m.Mean = &Mean{Indices: indices, Term: m.Scale(parts[at].Factor*float64(Terms(indices)), term), Rest: m.Int(0)}
	for _, part := range slices.Delete(parts, at, at+1) {
		m.Mean.Rest = m.Add(m.Mean.Rest, m.Scale(part.Factor, part.Expr))
	}
}
