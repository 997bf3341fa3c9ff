package defs

import "example.com/saddlebench/internal/compiler/expr"

// A loss kernel sums the losses of predictions against their targets, and stores the derivative
// of each by its prediction.
func init() {
	f := newFamily("loss")
	predictions := func(k *expr.Kernel) (prediction, target expr.Float) {
		return k.Vector("predictions").Get(), k.Vector("targets").Get()
	}
	f.kernel("loss.squared", func(k *expr.Kernel) {
		prediction, target := predictions(k)
		residual := prediction.Sub(target)
		k.Dot("loss", residual.Mul(0.5), residual)
		k.Vector("slopes").Set(residual)
	})
	f.kernel("loss.logistic", func(k *expr.Kernel) {
		loss, slope := logistic(predictions(k))
		k.Sum("loss", loss)
		k.Vector("slopes").Set(slope)
	})
	f.kernel("loss.logistic-slopes", func(k *expr.Kernel) {
		_, slope := logistic(predictions(k))
		k.Vector("slopes").Set(slope)
	})
	f.kernel("loss.biweight", func(k *expr.Kernel) {
		prediction, target := predictions(k)
		biweight(k, prediction.Sub(target), k.Scalar("weight"))
	})
	f.kernel("loss.biweight-batch", func(k *expr.Kernel) {
		prediction, target := predictions(k)
		biweight(k, prediction.Sub(target), k.Vector("weights").Get())
	})
}

// logistic returns ln(1 + exp(-sign*prediction)) and its derivative, both without overflow.
func logistic(prediction, sign expr.Float) (loss, slope expr.Float) {
	margin := prediction.Mul(sign)
	tail := margin.Abs().AtMost(300).Neg().Exp() // the cap keeps what follows clear of subnormals
	total := tail.Add(1)
	share := total.Const(1).Div(total)
	log1p := tail.Sub(total.Sub(1)).MulAdd(share, total.LogNormal()) // restores what the sum rounded off
	return log1p.Add(margin.Neg().AtLeast(0)), margin.Less(0).Select(1, tail).Mul(share).Mul(sign.Neg())
}

// biweight has the loss weight t^2/(1+t^2).
func biweight(k *expr.Kernel, t, weight expr.Float) {
	share := t.Const(1).Div(t.MulAdd(t, 1))
	damped := t.Mul(share).Mul(weight)
	k.Dot("loss", damped, t)
	k.Vector("slopes").Set(damped.Mul(share.Add(share)))
}
