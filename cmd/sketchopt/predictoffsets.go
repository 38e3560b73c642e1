package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

func (p *predictCommand) registerOffsets(flags *pflag.FlagSet) {
	flags.StringVar(&p.input.opts.Offset, "offset", "", "read the model's offset from `COLUMN` (default the column that the fit had)")
	flags.StringVar(&p.input.opts.Exposure, "exposure", "", "read the model's exposure from `COLUMN` (default the column that the fit had)")
	flags.BoolVar(&p.noOffset, "no-offset", false, "predict the rate, with an offset of 0 and an exposure of 1, and give no scores")
}

func hasOffsets(s linalg.Schema) bool { return s.Offset != "" || s.Exposure != "" }

// schemaFor returns how to read files for a model that has that schema. It refuses a column that the fit had
// no counterpart of, which would be added to the model's own.
func (p *predictCommand) schemaFor(s linalg.Schema) (*linalg.Schema, error) {
	switch offset, exposure := p.input.opts.Offset != "", p.input.opts.Exposure != ""; {
	case p.noOffset && (offset || exposure):
		return nil, badFlag("no-offset", "leaves out the column that --offset or --exposure names; give one")
	case offset && s.Offset == "":
		return nil, badFlag("offset", "applies only to a model that was fitted with one; %s", offsetsOf(s))
	case exposure && s.Exposure == "":
		return nil, badFlag("exposure", "applies only to a model that was fitted with one; %s", offsetsOf(s))
	case p.noOffset && !hasOffsets(s):
		return nil, badFlag("no-offset", "does not apply, since %s", offsetsOf(s))
	case p.noOffset:
		s.Offset, s.Exposure = "", ""
	}
	return &s, nil
}

func offsetsOf(s linalg.Schema) string {
	switch {
	case s.Offset != "":
		return "this model has --offset " + fault.Printable(s.Offset)
	case s.Exposure != "":
		return "this model has --exposure " + fault.Printable(s.Exposure)
	}
	return "this model has no offset and no exposure"
}

// withOffsetFlags says what to do about a file that lacks a schema's offset or exposure, or may do.
func withOffsetFlags(err error, s linalg.Schema) error {
	if err == nil || !hasOffsets(s) {
		return err
	}
	const rate = "give --no-offset to predict the rate"
	for _, flag := range []string{"offset", "exposure"} {
		if strings.Contains(err.Error(), "which the model has as the "+flag) {
			return fmt.Errorf("%w; name another column with --%s, or %s", err, flag, rate)
		}
	}
	if strings.Contains(err.Error(), "has no names") {
		return fmt.Errorf("%w; if it lacks the model's offset or exposure, %s", err, rate)
	}
	return err
}
