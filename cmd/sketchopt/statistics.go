package main

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// confidence is the level of the intervals.
const confidence = 0.95

// statistics is the part of a report that --stats adds.
type statistics struct {
	RSquared     *number       `json:"r_squared,omitempty"`
	Deviance     *number       `json:"deviance,omitempty"`
	NullDeviance *number       `json:"null_deviance,omitempty"`
	Rank         *int          `json:"rank"`
	Condition    *number       `json:"condition"`
	Coef         []uncertainty `json:"coef,omitempty"`
	Intercept    *uncertainty  `json:"intercept,omitempty"`
	Freedom      *number       `json:"degrees_of_freedom,omitempty"`
	Weights      string        `json:"weights,omitempty"`
	OtherWeights string        `json:"other_reading_of_weights,omitempty"`
	WhyNoErrors  string        `json:"why_no_standard_errors,omitempty"`
}

type uncertainty struct {
	StandardError number    `json:"standard_error"`
	Statistic     number    `json:"statistic"`
	PValue        number    `json:"p_value"`
	Interval      [2]number `json:"interval"`
}

// whyNoErrors says why a fit can have no standard errors, or returns "" if it can.
func (f *fitCommand) whyNoErrors(lambda float64, method sketchopt.Method) string {
	switch _, likelihood := familyOf(f.kind()).(objective.Likelihood); {
	case lambda != 0:
		return "the penalty biases the coefficients"
	case f.penalty.isPath():
		return "the fit is part of a path"
	case isOneShot(method):
		return "oneshot's answer is not the minimum"
	case !likelihood && f.kind() != sketchopt.LeastSquaresModel:
		return "the loss is not a likelihood"
	}
	return ""
}

func newStatistics(res *sketchopt.Result, family objective.Family, whyNoErrors string) *statistics {
	s := new(statistics)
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
	if res.Estimates == nil {
		s.WhyNoErrors = cmp.Or(whyNoErrors, "the solve did not converge")
		return s
	}
	s.Freedom = new(number(res.Estimates[0].DegreesOfFreedom))
	if res.Weighting != nil {
		s.Weights, s.OtherWeights = res.Weighting.Reading(), otherReading(*res.Weighting)
	}
	for j, e := range res.Estimates {
		low, high := e.Interval(confidence)
		u := uncertainty{number(e.StandardError), number(e.Statistic()), number(e.PValue()), [2]number{number(low), number(high)}}
		if j < len(res.X) {
			s.Coef = append(s.Coef, u)
		} else {
			s.Intercept = &u
		}
	}
	return s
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

func (s *statistics) normal() bool { return math.IsInf(float64(*s.Freedom), 1) }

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
	switch {
	case s.WhyNoErrors != "":
		fmt.Fprintf(b, "errors     none, since %s\n", s.WhyNoErrors)
	case !s.normal():
		fmt.Fprintf(b, "errors     degrees of freedom: %.10g\n", *s.Freedom)
	}
	switch {
	case s.OtherWeights != "":
		fmt.Fprintf(b, "weights    %s; %s\n", s.Weights, s.OtherWeights)
	case s.Weights != "":
		fmt.Fprintf(b, "weights    %s\n", s.Weights)
	}
}

// checkRoomForErrors counts each feature's share of the fit, and of the report's text.
func checkRoomForErrors(opts sketchopt.Options, features int) error {
	const valuesEach = 200
	if !opts.StandardErrors {
		return nil
	}
	return memory.Check("the standard errors of that many features", valuesEach*float64(features))
}
