package graph

import (
	"reflect"
	"strings"

	"gorgonia.org/gorgonia"
)

// This file reads what gorgonia does not export of a node.

// children returns a node's operands. The graph's own From is of no use: it goes by a node's
// number, and may answer for another node once gorgonia has rewritten log(1+a) or the like.
func children(node *gorgonia.Node) gorgonia.Nodes {
	return *(*gorgonia.Nodes)(reflect.ValueOf(node).Elem().FieldByName("children").Addr().UnsafePointer())
}

// reachable returns the nodes that some roots depend on, each after its operands. A root may be nil.
func reachable(roots ...*gorgonia.Node) (all gorgonia.Nodes) {
	seen := map[*gorgonia.Node]bool{nil: true}
	var visit func(nodes gorgonia.Nodes)
	visit = func(nodes gorgonia.Nodes) {
		for _, node := range nodes {
			if !seen[node] {
				seen[node] = true
				visit(children(node))
				all = append(all, node)
			}
		}
	}
	visit(roots)
	return all
}

// is tells an operation by the start of its name, since gorgonia does not export their types.
func is(node *gorgonia.Node, name string) bool {
	return node.Op() != nil && strings.HasPrefix(node.Op().String(), name)
}

// fields reads an operation by reflection, since gorgonia exports neither their types nor their settings.
type fields struct{ reflect.Value }

func fieldsOf(node *gorgonia.Node) fields {
	return fields{reflect.Indirect(reflect.ValueOf(node.Op()))}
}

// kind returns the name of the type of a node's operation, or nothing for an input.
func kind(node *gorgonia.Node) string {
	if node.Op() == nil {
		return ""
	}
	return fieldsOf(node).Type().Name()
}

func (f fields) number(name string) int          { return int(f.FieldByName(name).Int()) }
func (f fields) flag(name string) bool           { return f.FieldByName(name).Bool() }
func (f fields) pair(down, across string) [2]int { return [2]int{f.number(down), f.number(across)} }

func (f fields) numbers(name string) (all []int) {
	for _, element := range f.FieldByName(name).Seq2() {
		all = append(all, int(element.Int()))
	}
	return all
}
