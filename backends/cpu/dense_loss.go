package cpu

import "example.com/saddlebench/kernels"

var (
	expKernel = kernels.Named("exp")
	logKernel = kernels.Named("log")
)

// crossEntropy is the scratch space of CrossEntropy.
type crossEntropy struct {
	// chosen has the logit at each row's label, less the largest of the row.
	chosen []float64
	span   kernels.Span
	args   kernels.Args
}

// lowestLogit is how far below its row's largest a logit counts in the softmax. The share of a
// lower one is lost in rounding anyway, and would bring subnormals into the products.
const lowestLogit = -300

func (p *processor) CrossEntropy(losses, logits, labels *kernels.Span, classes int, scale float64) error {
	c, all := &p.dense.crossEntropy, logits.Host[:losses.Len*classes]
	c.chosen = grown(c.chosen, losses.Len)
	for i := range c.chosen {
		z := all[i*classes:][:classes]
		shift := -z[0] // minus the largest: on amd64, min takes fewer instructions than max
		for _, logit := range z[1:] {
			shift = min(shift, -logit)
		}
		c.chosen[i] = z[int(labels.Host[i])] + shift
		for j, logit := range z {
			z[j] = logit + shift
			if z[j] < lowestLogit {
				z[j] = lowestLogit + 0*logit // NaN if the logit overflowed
			}
		}
	}
	if err := p.inPlace(expKernel, all); err != nil {
		return err
	}
	for i := range c.chosen {
		z, total := all[i*classes:][:classes], 0.0
		for _, weight := range z {
			total += weight
		}
		losses.Host[i] = total
		z[int(labels.Host[i])] -= total
		factor := scale / total
		for j := range z {
			z[j] *= factor
		}
	}
	err := p.inPlace(logKernel, losses.Host)
	for i, logit := range c.chosen {
		losses.Host[i] -= logit
	}
	return err
}

// inPlace runs a kernel of one output and one input on values.
func (p *processor) inPlace(k *kernels.Kernel, values []float64) error {
	c := &p.dense.crossEntropy
	c.span = kernels.Span{Host: values, Len: len(values)}
	c.args.N, c.args.Vectors[0], c.args.Vectors[1] = len(values), &c.span, &c.span
	return p.Launch(k, &c.args, nil)
}
