package sketchopt

import (
	"cmp"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
)

func (m *Model) validate() error {
	if kinds := append(objective.Names(), string(CustomModel)); !slices.Contains(kinds, string(m.Kind)) {
		return fault.Input("the model's kind is %q, and this release knows only %q", m.Kind, slices.Sorted(slices.Values(kinds)))
	}
	if err := m.Schema.Validate(); err != nil {
		return err
	}
	if err := cmp.Or(m.checkLabels(), m.checkShape()); err != nil {
		return err
	}
	switch {
	case m.Kind == TweedieModel && objective.CheckPower(m.Power) != nil || m.Kind != TweedieModel && m.Power != 0:
		return fault.Input("the model's power is %v; only a Tweedie model has one, which is from 1 to 2", m.Power)
	case m.Output != "" && (m.Kind != CustomModel || m.Output != MarginOutput && m.Output != MeanOutput):
		return fault.Input("the model's output is %q; only a custom model has one, which is %q or %q", m.Output, MarginOutput, MeanOutput)
	case !(m.Lambda >= 0) || !check.Finite(m.Lambda):
		return fault.Input("the model's λ is %v; it must be finite and not negative", m.Lambda)
	case m.L1Ratio != nil && !(*m.L1Ratio >= 0 && *m.L1Ratio <= 1):
		return fault.Input("the model's L1 ratio is %v; it must be from 0 to 1", *m.L1Ratio)
	}
	for _, p := range m.predictors() {
		if err := p.checkFinite(); err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) checkLabels() error {
	switch labels := len(m.Schema.Labels); {
	case m.Kind.classifies() && len(m.Schema.Targets) > 0:
		return fault.Input("the model is %s, so it cannot have several targets", m.Kind)
	case !m.Kind.hasClassFits() && labels > 2:
		return fault.Input("the model is %s, so it cannot have %d labels", m.Kind, labels)
	case m.Kind.hasClassFits() && labels != len(m.Fits) || m.Kind.hasClassFits() && labels == 0:
		return fault.Input("the model is %s, so it needs a fit for each label, but it has %d for %d", m.Kind, len(m.Fits), labels)
	case m.Kind.hasClassFits() && m.hasOffsets():
		return fault.Input("the model is %s, so it cannot have offsets", m.Kind)
	}
	return nil
}

// checkShape makes sure that there is a coefficient for each feature and target.
func (m *Model) checkShape() error {
	switch targets := len(m.fitNames()); {
	case len(m.Fits) > 0 && (len(m.X) > 0 || m.Intercept != 0):
		return fault.Input("the model has both the fits of several targets, and coefficients of its own")
	case len(m.Fits) == 1:
		return fault.Input("the model's list of fits has only one; it is for several targets")
	case len(m.predictors()) != targets:
		return fault.Input("the schema has %s, but there are coefficients for %d", fault.Count(targets, "target"), len(m.predictors()))
	}
	features := len(m.Schema.Features())
	for k, p := range m.predictors() {
		switch {
		case len(p.x) == features && features > 0:
		case len(m.Fits) > 0:
			return fault.Input("the columns give %d features, but the target %q has %d coefficients", features, m.fitNames()[k], len(p.x))
		case len(p.x) == 0:
			return fault.Input("the model has no coefficients")
		default:
			return fault.Input("the columns give %d features, but there are %d coefficients", features, len(p.x))
		}
	}
	return nil
}
