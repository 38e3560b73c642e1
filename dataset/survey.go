package dataset

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"weak"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/linalg"
)

// requestsAtOnce hides the delay of a Storage, where many small reads are needed.
const requestsAtOnce = 16

// A survey is what is known of a file while none of its rows are held.
type survey struct {
	*file
	stamp string
	// array is nil for text, of which the rest is known only once it has been counted.
	array      *npyArray
	rows, cols int
	// nonzeros is zero for a dense file.
	nonzeros int
	// names is nil unless the file has a header.
	names            []string
	libsvm, fromZero bool
	warnings         []string
	// counted saves a second parse, if Scan comes before the garbage collector.
	counted weak.Pointer[Table]
}

// glance takes a file's stamp, and reads its header if it is .npy.
func glance(ctx context.Context, f *file) (s *survey, err error) {
	const headerBytes = 512
	s = &survey{file: f}
	if s.stamp, err = f.stamp(ctx); err != nil {
		return nil, blame(f.name, err)
	}
	r := f.reader(ctx, headerBytes)
	if npy, err := isNPY(r, f.path); err != nil || !npy {
		return s, blame(f.name, err)
	}
	array, err := readNPYArray(r, fileSize(f.size))
	s.array, s.rows, s.cols = &array, array.rows, array.cols
	return s, blame(f.name, err)
}

// surveyAll parses text one file at a time, so that only one is in memory.
func surveyAll(ctx context.Context, files []*file, opts SourceOptions) ([]*survey, error) {
	surveys, failures := make([]*survey, len(files)), make([]error, len(files))
	err := parallel.For(ctx, requestsAtOnce, len(files), func(k int) error {
		surveys[k], failures[k] = glance(ctx, files[k])
		return failures[k]
	})
	if err != nil {
		return nil, cmp.Or(cmp.Or(failures...), err)
	}
	var names []string
	for _, s := range surveys {
		if s.array != nil {
			continue
		}
		if err := s.steady(ctx, func() error { return s.count(ctx, opts) }); err != nil {
			return nil, err
		}
		if slices.Equal(s.names, names) {
			s.names = names // one copy serves all the files
		}
		names = s.names
	}
	return surveys, nil
}

func (s *survey) count(ctx context.Context, opts SourceOptions) error {
	t, err := s.parse(ctx, opts.Options)
	if err != nil {
		return err
	}
	s.rows, s.cols = t.Data.Dims()
	s.libsvm, s.fromZero, s.warnings, s.counted = t.libsvm, t.fromZero, t.Warnings, weak.Make(t)
	if t.named {
		s.names = t.Names
	}
	if sparse, ok := t.Data.(*linalg.CSR); ok {
		// A column that only a wider file has is no error here, and has no entries to leave out.
		l, _ := layoutOf(t.Names, opts)
		_, columns, _ := sparse.RawCSR()
		for _, j := range columns {
			if l.isFeature(j) {
				s.nonzeros++
			}
		}
		s.nonzeros = max(1, s.nonzeros)
	}
	return nil
}

func (s *survey) parse(ctx context.Context, opts Options) (*Table, error) {
	t, err := parse(s.reader(ctx, fetchedBlockBytes), s.path, fileSize(s.size), opts)
	return t, blame(s.name, err)
}

func (s *survey) kind() string {
	switch {
	case s.libsvm:
		return "LIBSVM"
	case s.nonzeros > 0:
		return "sparse Matrix Market"
	}
	return "dense"
}

// agree returns the names of the columns that all the files have.
func agree(surveys []*survey) (names []string, err error) {
	first := surveys[0]
	var named *survey
	for _, s := range surveys {
		switch {
		case s.kind() != first.kind():
			return nil, fault.Input("%s is %s, but %s is %s", s.name, s.kind(), first.name, first.kind())
		case s.cols != first.cols && !s.libsvm:
			return nil, fault.Input("%s has %d columns, but %s has %d", s.name, s.cols, first.name, first.cols)
		case named == nil && s.names != nil:
			named = s
		}
		for j, name := range s.names {
			if name != named.names[j] {
				return nil, fault.Input("column %d is %q in %s, but %q in %s", j+1, name, s.name, named.names[j], named.name)
			}
		}
	}
	switch {
	case named != nil:
		return named.names, nil
	case first.libsvm:
		return agreeLIBSVM(surveys), nil
	}
	if err := memory.Check("that many columns", valuesPerName*float64(first.cols)); err != nil {
		return nil, blame(first.name, err)
	}
	return defaultNames(first.cols), nil
}

// agreeLIBSVM gives the files the columns that they would have as one file.
func agreeLIBSVM(surveys []*survey) (names []string) {
	zero := slices.IndexFunc(surveys, func(s *survey) bool { return s.fromZero })
	cols := 0
	for _, s := range surveys {
		if zero >= 0 && !s.fromZero {
			s.fromZero = true
			s.cols++
			s.warnings = append(s.warnings, fmt.Sprintf("has no index 0, but its indices are counted from 0, as those of %s are", surveys[zero].name))
		}
		cols = max(cols, s.cols)
	}
	return libsvmNames(cols)
}
