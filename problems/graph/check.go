package graph

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/problems/internal/tensors"
)

func (m *model) checkNodes() error {
	switch {
	case m.loss == nil || m.loss.Graph() != m.graph:
		return errors.New("the loss is not a node of the graph that was given")
	case !m.loss.IsScalar() || m.loss.Dtype() != gorgonia.Float64:
		return fmt.Errorf("the loss must be a float64 scalar, and is a %v of shape %v", m.loss.Type(), m.loss.Shape())
	case len(m.parameters) == 0:
		return errors.New("there are no parameters")
	case m.scores != nil && (m.targets == nil || m.scores.Graph() != m.graph || !m.scores.Shape().Eq(m.targets.Shape())):
		return errors.New("the scores must be a node of the graph that has the shape of the targets")
	case m.scores != nil && size(m.scores) < 2*m.scores.Shape()[0]:
		return errors.New("the scores need two or more classes for each sample, since the accuracy goes by the largest")
	case slices.ContainsFunc(m.nodes(), isLogSumExp):
		return errors.New("gorgonia's LogSumExp has a wrong formula; " + softmaxByHand)
	case slices.ContainsFunc(m.nodes(), isRandom):
		return errors.New("gorgonia's Dropout and random nodes draw anew in every evaluation, from the clock, so the loss would be no function of x")
	}
	used := reachable(m.loss)
	for i, p := range m.parameters {
		switch {
		case p == nil || p.Graph() != m.graph || !p.IsVar() || p == m.inputs || p == m.targets:
			return fmt.Errorf("parameter %d is not an input of the graph that was given", i)
		case p.Dtype() != gorgonia.Float64:
			return fmt.Errorf("parameter %s is of %v, not float64", p.Name(), p.Dtype())
		case m.parameters[:i].Contains(p):
			return fmt.Errorf("parameter %d is the same node as an earlier one; give each a name of its own", i)
		case !used.Contains(p):
			return fmt.Errorf("the loss does not depend on parameter %s", p.Name())
		}
	}
	for _, node := range m.nodes() {
		if node.IsVar() && node.Value() == nil && !m.parameters.Contains(node) && node != m.inputs && node != m.targets {
			return fmt.Errorf("input %s is no parameter and has no value", node.Name())
		}
	}
	return nil
}

const softmaxByHand = "subtract each row's Max with BroadcastSub, then use Exp, Sum and Log"

// checkForHost refuses the operations that the machine of gorgonia v0.9.18 computes wrongly.
func (m *model) checkForHost() error {
	for _, node := range m.nodes() {
		switch {
		case is(node, "Softmax{"):
			return errors.New("gorgonia's SoftMax and LogSoftMax are wrong for large inputs; " + softmaxByHand)
		case is(node, "log2"):
			return errors.New("gorgonia's Log2 has a wrong gradient; divide Log by ln 2")
		case is(node, "invSqrt"):
			return errors.New("gorgonia's InverseSqrt has a wrong gradient; use Inverse of Sqrt")
		case kind(node) == "avgPoolOp", kind(node) == "globalAveragePoolOp":
			return errors.New("gorgonia's AveragePool2D is no mean, and its GlobalAveragePool2D has no gradient; use Reshape and Mean")
		}
	}
	return nil
}

func isRandom(node *gorgonia.Node) bool { return kind(node) == "dropoutOp" || kind(node) == "randomOp" }

// isKinked is tensors.Builder.Kinked for a graph that is not lowered.
func (m *model) isKinked() bool {
	varies := map[*gorgonia.Node]bool{}
	for _, node := range reachable(m.loss) {
		varies[node] = m.parameters.Contains(node) || slices.ContainsFunc(children(node), func(child *gorgonia.Node) bool { return varies[child] })
		if varies[node] && hasKink(node) {
			return true
		}
	}
	return false
}

func hasKink(node *gorgonia.Node) bool {
	switch kind(node) {
	case "maxOp", "maxPoolOp", "maxBetween", "minBetween", "sparsemaxOp":
		return true
	case "elemUnaryOp", "elemBinOp":
		name, _, _ := strings.Cut(node.Op().String(), " ")
		return tensors.IsKinked(name)
	}
	return false
}

// isLogSumExp recognises log(sum(exp(a - max)) + max), into which LogSumExp expands.
func isLogSumExp(node *gorgonia.Node) bool {
	if !is(node, "ln") {
		return false
	}
	return slices.ContainsFunc(operands(gorgonia.Nodes{node}, "+"), func(plus *gorgonia.Node) bool {
		added := gorgonia.Nodes{plus}
		subtracted := operands(operands(operands(operands(added, "Σ"), "exp"), "-"), "Max")
		return slices.ContainsFunc(operands(added, "Max"), subtracted.Contains)
	})
}

// operands returns those operands of the nodes that are the named operation.
func operands(nodes gorgonia.Nodes, name string) (found gorgonia.Nodes) {
	for _, node := range nodes {
		for _, child := range children(node) {
			if is(child, name) {
				found = append(found, child)
			}
		}
	}
	return found
}
