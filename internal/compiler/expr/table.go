package expr

// Table is a vector argument whose length is not tied to the number of elements. Every access is
// bounded by that length. A kernel may read and write one table, but no element may read a value
// that another writes, and no two write the same one.
type Table struct{ Vector }

// Table declares the next vector argument as a table.
func (k *Kernel) Table(name string) Table {
	v := k.Vector(name)
	if v.param < MaxVectors {
		k.Tables[v.param] = true
	}
	return Table{v}
}

// IsTable reports whether a vector argument is a table.
func (k *Kernel) IsTable(param int) bool { return param < MaxVectors && k.Tables[param] }

// SetAt writes element i+offset, if there is one.
func (t Table) SetAt(offset int, value Float) {
	t.kernel.Stores = append(t.kernel.Stores, Store{Vector: t.param, Values: []*Node{value.node}, Offset: offset})
}

// Scatter writes the element at a computed whole index, if there is one.
func (t Table) Scatter(index, value Float) {
	t.kernel.Stores = append(t.kernel.Stores, Store{Vector: t.param, Values: []*Node{value.node}, Index: index.node})
}

// Loop returns the sums of some terms over the steps 0, 1, ... that are below count. Each sum
// starts at +0 and takes its terms in that order. Count may differ between elements. Loops do not
// nest, and what depends on the step must not leave body by another way.
func (k *Kernel) Loop(count Float, body func(step Float) []Float) []Float {
	k.loops++
	number, args := k.loops, []*Node{count.node}
	for _, term := range body(k.add(Node{Op: OpStep, Param: number})) {
		args = append(args, term.node)
	}
	if k.loops != number || count.node.Loop != 0 {
		panic("expr: kernel " + k.Name + " nests its loops")
	}
	loop := k.Graph.Add(Node{Op: OpLoop, Param: number, Args: args})
	sums := make([]Float, len(args)-1)
	for i := range sums {
		sums[i] = k.add(Node{Op: OpResult, Args: []*Node{loop}, Offset: i})
	}
	return sums
}
