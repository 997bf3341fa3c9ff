package defs

import "example.com/saddlebench/internal/compiler/expr"

// A loss kernel sums the losses of predictions against their targets, and stores the derivative
// of each by its prediction. Its bend kernel serves Hessian products: it multiplies changes of the
// predictions by the second derivative.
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
		loss, slope, _ := logistic(predictions(k))
		k.Sum("loss", loss)
		k.Vector("slopes").Set(slope)
	})
	f.kernel("loss.logistic-slopes", func(k *expr.Kernel) {
		_, slope, _ := logistic(predictions(k))
		k.Vector("slopes").Set(slope)
	})
	f.kernel("loss.logistic-bend", func(k *expr.Kernel) {
		_, slope, bend := logistic(predictions(k))
		k.Vector("slopes").Set(slope)
		changes := k.Vector("changes")
		changes.Set(changes.Get().Mul(bend))
	})
	f.kernel("loss.biweight", func(k *expr.Kernel) {
		t, share := biweightResidual(predictions(k))
		biweight(k, t, share, k.Scalar("weight"))
	})
	f.kernel("loss.biweight-batch", func(k *expr.Kernel) {
		t, share := biweightResidual(predictions(k))
		biweight(k, t, share, k.Vector("weights").Get())
	})
	f.kernel("loss.biweight-bend", func(k *expr.Kernel) {
		_, share := biweightResidual(predictions(k))
		changes := k.Vector("changes")
		changes.Set(changes.Get().Mul(share).Mul(share.MulAdd(8, -6).Mul(k.Scalar("weight"))).Mul(share))
	})
}

// unlessOverflowed returns value, or NaN if sum is not finite. A sum that overflowed on the way
// may have any true size and sign, which a function that levels off would hide.
func unlessOverflowed(sum, value expr.Float) expr.Float { return sum.MulAdd(0, value) }

// logistic returns ln(1 + exp(-sign*prediction)) and its first two derivatives, without overflow.
func logistic(prediction, sign expr.Float) (loss, slope, bend expr.Float) {
	margin := prediction.Mul(sign)
	tail := margin.Abs().AtMost(300).Neg().Exp() // the cap keeps what follows clear of subnormals
	total := unlessOverflowed(prediction, tail.Const(1)).Add(tail)
	share := total.Const(1).Div(total)
	log1p := tail.Sub(total.Sub(1)).MulAdd(share, total.LogNormal()) // restores what the sum rounded off
	return log1p.Add(margin.Neg().AtLeast(0)), margin.Less(0).Select(1, tail).Mul(share).Mul(sign.Neg()), tail.Mul(share).Mul(share)
}

// biweightResidual returns the residual t and 1/(1+t^2). It caps t where that share is 0 anyway.
func biweightResidual(prediction, target expr.Float) (t, share expr.Float) {
	t = unlessOverflowed(prediction, prediction.Sub(target).AtMost(1e200).AtLeast(-1e200))
	return t, t.Const(1).Div(t.MulAdd(t, 1))
}

// biweight has the loss weight t^2/(1+t^2), which is weight long before t^2 overflows.
func biweight(k *expr.Kernel, t, share, weight expr.Float) {
	damped, level := t.Mul(share).Mul(weight), share.Less(1e-200)
	k.Dot("loss", level.Select(weight, damped), level.Select(1, t))
	k.Vector("slopes").Set(damped.Mul(share.Add(share)))
}
