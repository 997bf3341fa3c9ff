package expr

import (
	"crypto/sha256"
	"encoding/binary"
)

// Clone returns the kernel on a graph of its own. Rewriting adds to a graph, so goroutines that
// share a kernel must each rewrite a clone.
func (k *Kernel) Clone() *Kernel {
	graph := newGraph(k.Graph.Size())
	clone := k.Rewrite(graph.Add)
	clone.Graph = graph
	return clone
}

// Digest is a hash of all that the kernel does, without its names.
func (k *Kernel) Digest() [sha256.Size]byte {
	var text []byte
	write := func(words ...int) {
		for _, word := range words {
			text = binary.AppendVarint(text, int64(word))
		}
	}
	numbers := make([]int, k.Graph.Size())
	refer := func(nodes ...*Node) {
		write(len(nodes))
		for _, n := range nodes {
			write(numbers[n.id])
		}
	}
	flag := map[bool]int{true: 1}
	nodes := k.Nodes()
	write(len(k.Vectors), len(k.Scalars), len(nodes), len(k.Sums), len(k.Stores))
	for param, table := range k.Tables {
		write(flag[table], flag[k.Float32[param]])
	}
	for i, n := range nodes {
		numbers[n.id] = i
		write(int(n.Op), int(n.Kind), n.Param, n.Offset)
		text = binary.AppendUvarint(text, n.Bits)
		refer(n.Args...)
	}
	for _, sum := range k.Sums {
		write(len(sum.Factors))
	}
	for _, store := range k.Stores {
		write(store.Vector, flag[store.Stream], store.Offset, flag[store.Index != nil], len(store.Values))
	}
	refer(k.Roots()...)
	return sha256.Sum256(text)
}
