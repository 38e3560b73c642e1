package main

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// confidence is the level of the intervals.
const confidence = 0.95

// statistics is the part of a report that --stats adds. That of a class has only Coef and Intercept, which the
// statistics of the whole fit then lack.
type statistics struct {
	RSquared     *number `json:"r_squared,omitempty"`
	Deviance     *number `json:"deviance,omitempty"`
	NullDeviance *number `json:"null_deviance,omitempty"`
	*Conditioning
	Dispersion    *number       `json:"dispersion,omitempty"`
	AIC           *number       `json:"aic,omitempty"`
	Errors        string        `json:"errors,omitempty"`
	Clusters      int           `json:"clusters,omitempty"`
	ClusterColumn string        `json:"cluster_column,omitempty"`
	Coef          []uncertainty `json:"coef,omitempty"`
	Intercept     *uncertainty  `json:"intercept,omitempty"`
	Freedom       *number       `json:"degrees_of_freedom,omitempty"`
	Weights       string        `json:"weights,omitempty"`
	OtherWeights  string        `json:"other_reading_of_weights,omitempty"`
	WhyNoErrors   string        `json:"why_no_standard_errors,omitempty"`
}

// Conditioning has nulls for what the method did not find.
type Conditioning struct {
	Rank      *int    `json:"rank"`
	Condition *number `json:"condition"`
}

type uncertainty struct {
	StandardError number    `json:"standard_error"`
	Statistic     number    `json:"statistic"`
	PValue        number    `json:"p_value"`
	Interval      [2]number `json:"interval"`
}

func newStatistics(res *sketchopt.Result, family objective.Family, asked statsFlags, whyNoErrors string) *statistics {
	s := &statistics{Conditioning: new(Conditioning)}
	if _, ok := family.(objective.Likelihood); ok {
		s.Deviance, s.NullDeviance = new(number(res.Deviance)), new(number(res.NullDeviance))
	} else if family.Curvature() == objective.Constant {
		s.RSquared = new(number(res.RSquared))
	}
	if res.Rank > 0 {
		s.Rank = &res.Rank
	}
	if res.Condition > 0 {
		s.Condition = new(number(res.Condition))
	}
	estimates := res.Estimates
	if res.Classes != nil {
		estimates = res.Classes[0].Estimates
	}
	if estimates == nil {
		s.WhyNoErrors = cmp.Or(whyNoErrors, "the solve did not converge")
		return s
	}
	s.Freedom, s.Dispersion, s.AIC = new(number(estimates[0].DegreesOfFreedom)), new(number(res.Dispersion)), new(number(res.AIC))
	s.Errors, s.Clusters, s.ClusterColumn = asked.kind(), res.Clusters, asked.cluster
	if res.Weighting != nil {
		s.Weights, s.OtherWeights = res.Weighting.Reading(), otherReading(*res.Weighting)
	}
	s.addEstimates(res.Estimates, len(res.X))
	return s
}

// addEstimates takes one for each feature, and then any for the intercept.
func (s *statistics) addEstimates(estimates []sketchopt.Estimate, features int) {
	for j, e := range estimates {
		low, high := e.Interval(confidence)
		u := uncertainty{number(e.StandardError), number(e.Statistic()), number(e.PValue()), [2]number{number(low), number(high)}}
		if j < features {
			s.Coef = append(s.Coef, u)
		} else {
			s.Intercept = &u
		}
	}
}

// otherReading names the flag that the user may have meant, if there is one.
func otherReading(w sketchopt.Weighting) string {
	switch {
	case !w.Ambiguous:
		return ""
	case w.Frequencies:
		return "if they are only relative, give --weights in place of --frequencies"
	}
	return "if they count rows, give --frequencies in place of --weights"
}

// heading returns what s, which may be nil, adds to that of the table of coefficients.
func (s *statistics) heading() string {
	if s == nil || s.Coef == nil {
		return ""
	}
	letter := "t"
	if s.normal() {
		letter = "z"
	}
	return fmt.Sprintf("  %11s  %10s  %9s  %12s  %12s", "std. error", letter, "p", "95% from", "to")
}

// cells returns what it adds to the row of a feature, or of the intercept.
func (s *statistics) cells(feature int) string {
	if s == nil || s.Coef == nil {
		return ""
	}
	u := s.Intercept
	if feature != interceptRow {
		u = &s.Coef[feature]
	}
	return fmt.Sprintf("  %11.5g  %10.4g  %9.3g  %12.6g  %12.6g", u.StandardError, u.Statistic, u.PValue, u.Interval[0], u.Interval[1])
}

func (s *statistics) normal() bool { return s.Freedom == nil || math.IsInf(float64(*s.Freedom), 1) }

func (s *statistics) writeSummary(b *strings.Builder, features int) {
	if s.RSquared != nil {
		fmt.Fprintf(b, "R²         %.10g\n", *s.RSquared)
	} else if s.Deviance != nil {
		fmt.Fprintf(b, "deviance   %.10g, against %.10g with no features\n", *s.Deviance, *s.NullDeviance)
	}
	rank, condition := "not found by this method", "not found by this method"
	if s.Rank != nil {
		rank = fmt.Sprintf("%d of %d", *s.Rank, features)
	}
	if s.Condition != nil {
		condition = fmt.Sprintf("about %.2g", *s.Condition)
	}
	fmt.Fprintf(b, "rank       %s\ncondition  %s\n", rank, condition)
	if s.Dispersion != nil && !math.IsNaN(float64(*s.Dispersion)) {
		fmt.Fprintf(b, "dispersion %.10g\n", *s.Dispersion)
	}
	if s.AIC != nil && !math.IsNaN(float64(*s.AIC)) {
		fmt.Fprintf(b, "AIC        %.10g\n", *s.AIC)
	}
	fmt.Fprintf(b, "errors     %s\n", s.describeErrors())
	switch {
	case s.OtherWeights != "":
		fmt.Fprintf(b, "weights    %s; %s\n", s.Weights, s.OtherWeights)
	case s.Weights != "":
		fmt.Fprintf(b, "weights    %s\n", s.Weights)
	}
}

func (s *statistics) describeErrors() string {
	text := s.Errors
	switch s.Errors {
	case "":
		return "none, since " + s.WhyNoErrors
	case modelErrors:
		text = "from the model"
	case clusteredErrors:
		text = fmt.Sprintf("clustered by %s, in %s", fault.Printable(s.ClusterColumn), fault.Count(s.Clusters, "cluster"))
	}
	if !s.normal() {
		text += fmt.Sprintf("; degrees of freedom: %.10g", *s.Freedom)
	}
	return text
}
