package linalg_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestSchemaValidate(t *testing.T) {
	type levels = map[string][]string
	ab := []string{"a", "b"}
	for _, s := range []linalg.Schema{{}, {Columns: ab, Levels: levels{"a": {""}, "b": ab}, Reference: true, Target: "y", Labels: ab}} {
		if err := s.Validate(); err != nil {
			t.Errorf("%+v: %v", s, err)
		}
	}
	for want, s := range map[string]linalg.Schema{
		`the column "a" occurs twice`:              {Columns: []string{"a", "b", "a"}},
		`the column "caf\xe9" is not in UTF-8`:     {Columns: []string{"caf\xe9"}},
		`levels for "c", which is not`:             {Columns: ab, Levels: levels{"c": ab}},
		`"b" has no levels`:                        {Columns: ab, Levels: levels{"b": nil}},
		`column "b", the level "red" occurs twice`: {Columns: ab, Levels: levels{"b": {"red", "red"}}},
		`["yes"]; want two`:                        {Labels: []string{"yes"}},
		`the label "yes" occurs twice`:             {Labels: []string{"yes", "yes"}},
		`the target "\xff"`:                        {Target: "\xff"},
	} {
		if err := s.Validate(); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
