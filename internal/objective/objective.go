// Package objective has the parts of what every fit minimises:
//
//	Σ wᵢ·loss(aᵢ·x + c + offsetᵢ, yᵢ) + penalty(x)
//
// A [Family] gives the loss, and a [Penalty] the penalty. [Models] names the pairs that users can ask for.
package objective

// A Model is a family with a kind of penalty.
type Model struct {
	// Name is that in the command's --model, in sketchopt.ModelKind and in a model file.
	Name    string
	Family  Family
	Penalty func(lambda float64) Penalty
	// Formula is the objective, for the command's help.
	Formula string
}

// Models is the table that the library, the command and the workers all read.
var Models = []Model{
	{"lstsq", Squared{}, NewRidge, "‖Ax + c − b‖² + λ‖x‖²"},
	{"logistic", Logistic{}, NewRidge, "Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖², with y = +1 for the positive class"},
	{"lasso", Squared{}, NewLasso, "½‖Ax + c − b‖² + λ‖x‖₁"},
	{"multinomial", Multinomial{}, NewRidge, "Σ −log pᵢ(yᵢ) + (λ/2)Σₖ‖xₖ‖², where class k has pᵢ(k) ∝ exp(aᵢ·xₖ + cₖ)"},
	{"poisson", Poisson{}, NewRidge, "Σ (μᵢ − bᵢ − bᵢ·log(μᵢ/bᵢ)) + (λ/2)‖x‖², with the mean μᵢ = exp(aᵢ·x + c)"},
	{"gamma", Gamma{}, NewRidge, "Σ (bᵢ/μᵢ − 1 − log(bᵢ/μᵢ)) + (λ/2)‖x‖², with the same mean"},
	{"tweedie", Tweedie{Power: UsualPower}, NewRidge, "half the deviance for a variance ∝ μᵢᵖ, + (λ/2)‖x‖², with the same mean"},
}

// Lookup returns the model that has a name, or else the zero Model.
func Lookup(name string) Model {
	for _, m := range Models {
		if m.Name == name {
			return m
		}
	}
	return Model{}
}

// Names lists those of the Models.
func Names() (names []string) {
	for _, m := range Models {
		names = append(names, m.Name)
	}
	return names
}
