package objective

// ElasticNet is L1·‖x‖₁ + (L2/2)‖x‖².
type ElasticNet struct{ L1, L2 float64 }

// Mix returns λ(α‖x‖₁ + (1 − α)/2·‖x‖²), for the L1 ratio α.
func Mix(lambda, ratio float64) ElasticNet { return ElasticNet{lambda * ratio, lambda * (1 - ratio)} }

// Lambda undoes Mix.
func (p ElasticNet) Lambda() float64 { return p.L1 + p.L2 }

// Simplest returns the same penalty as a Ridge or a Lasso, if it is one. Those have more solvers.
func (p ElasticNet) Simplest() Penalty {
	switch {
	case p.L1 == 0:
		return Ridge{Lambda: p.L2}
	case p.L2 == 0:
		return Lasso{p.L1}
	}
	return p
}

// AsElasticNet undoes Simplest, and reports whether a penalty is of that kind.
func AsElasticNet(penalty Penalty) (_ ElasticNet, ok bool) {
	switch p := penalty.(type) {
	case Ridge:
		return ElasticNet{L2: p.Lambda}, p.Centre == nil
	case Lasso:
		return ElasticNet{L1: p.Lambda}, true
	case ElasticNet:
		return p, true
	}
	return ElasticNet{}, false
}

// Value implements Penalty.
func (p ElasticNet) Value(x []float64) float64 {
	return Lasso{p.L1}.Value(x) + Ridge{Lambda: p.L2}.Value(x)
}

// Prox implements Penalty.
func (p ElasticNet) Prox(j int, x, step float64) float64 {
	return Lasso{p.L1}.Prox(j, x, step) / (1 + step*p.L2)
}

// Violation implements Penalty.
func (p ElasticNet) Violation(j int, x, slope float64) float64 {
	return Lasso{p.L1}.Violation(j, x, slope+p.L2*x)
}
