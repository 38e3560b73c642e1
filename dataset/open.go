package dataset

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// SourceOptions says what the columns of a source's files are for. With the zero value the
// last column is the target, and the others are features.
type SourceOptions struct {
	// Options apply to each file.
	Options
	// Target and Weights are columns, as [Table.Index] takes them. By default the target is
	// the last column that is not the weights, and there are no weights.
	Target, Weights string
	// TargetFiles hold the targets in place of a column: one file for all the rows, or one for
	// each file of features, in the same order. They are named as the paths of Open are.
	TargetFiles []string
	// NoTarget makes every target zero, and takes no column for it.
	NoTarget bool
	// Storage reads the names that start with s3://.
	Storage Storage
}

// Open returns the rows of some files, one file after another. A path is a file in any format
// that [Read] takes, a folder, s3://bucket/key, or s3://bucket/prefix, which is taken for a
// folder. No file may be named twice.
//
// A folder gives its data files, in the order of their names' bytes. These are the files
// named .npy, .csv, .tsv, .txt, .dat, .data, .mtx, .libsvm, .svm or .svmlight, or with no
// extension. Subfolders, other files, a README and a LICENSE are left out with a warning.
// Names that start with a dot or an underscore, and the TargetFiles, are left out with none.
//
// The files must have the same number of columns, and the same names where they have any, and
// must be all dense or all of one sparse format. LIBSVM files get the columns that they would
// have as one file.
//
// Of a .npy file, Open reads the header and a sample. Other files it parses, one at a time,
// and keeps none of their rows.
func Open(ctx context.Context, paths []string, opts SourceOptions) (*Source, error) {
	switch inFiles := len(opts.TargetFiles) > 0; {
	case len(paths) == 0:
		return nil, fault.Input("no files are named")
	case opts.Target != "" && inFiles:
		return nil, fault.Input("both a column and a file are named as the target; give one")
	case opts.NoTarget && (opts.Target != "" || inFiles):
		return nil, fault.Input("a target is named, but NoTarget is set")
	}
	finder := finder{storage: opts.Storage, found: map[string][]*file{}}
	targetFiles, err := finder.find(ctx, opts.TargetFiles, nil)
	if err != nil {
		return nil, err
	}
	files, err := finder.find(ctx, paths, targetFiles)
	if err != nil {
		return nil, err
	}
	if len(targetFiles) > 1 && len(targetFiles) != len(files) {
		return nil, fault.Input("there are %d files of targets for %d of features; give one for each, or one for all", len(targetFiles), len(files))
	}
	all, err := surveyAll(ctx, slices.Concat(files, targetFiles), opts)
	if err != nil {
		return nil, err
	}
	source, err := assemble(all[:len(files)], all[len(files):], opts)
	if err != nil {
		return nil, err
	}
	source.warnings = append(source.warnings, finder.warnings...)
	for _, s := range all {
		source.files = append(source.files, s.path)
		for _, warning := range s.warnings {
			if s != all[0] || len(files) > 1 {
				warning = s.name + ": " + warning
			}
			source.warnings = append(source.warnings, warning)
		}
	}
	return source, nil
}

// assemble makes a shard of each file of features.
func assemble(features, targets []*survey, opts SourceOptions) (*Source, error) {
	names, err := agree(features)
	if err != nil {
		return nil, err
	}
	l, err := layoutOf(names, opts)
	if err != nil {
		return nil, blame(features[0].name, err)
	}
	l.FromZero = features[0].fromZero
	if err := checkTargets(features, targets); err != nil {
		return nil, err
	}

	source := &Source{target: strings.Join(opts.TargetFiles, ", ")}
	if l.Target != absent {
		source.target = names[l.Target]
	} else if features[0].libsvm && l.isFeature(l.Cols-1) {
		source.warnings = []string{"the LIBSVM labels are not the target, so they are the last feature"}
	}
	for _, j := range l.featureColumns() {
		source.features = append(source.features, names[j])
	}
	var sh shard
	for k, s := range features {
		if s.rows > math.MaxInt-source.rows.Rows {
			return nil, fault.Input("%s: the files up to this one have more rows than this machine can count", s.name)
		}
		sh.features = newFileRows(s, s.rows, l, opts.Options)
		if k < len(targets) {
			sh.targets = newFileRows(targets[k], targets[k].rows, onlyTargets, opts.Options)
		} else if len(targets) > 0 {
			sh.firstTarget = source.rows.Rows
		}
		source.add(sh, sh.part(opts.Options))
	}
	return source, nil
}

func checkTargets(features, targets []*survey) error {
	for k, t := range targets {
		rows, of := features[k].rows, features[k].name
		if len(targets) < len(features) {
			of = "all the files"
			for _, s := range features[1:] {
				rows += s.rows
			}
		}
		if t.rows != rows || t.cols != 1 {
			return fault.Input("%s: is %d × %d, but the target of %s must be %d × 1", t.name, t.rows, t.cols, of, rows)
		}
	}
	return nil
}
