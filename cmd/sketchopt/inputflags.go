package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/dataset"
	_ "github.com/sketchopt/sketchopt/dataset/parquet"
	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/linalg"
)

// inputFlags are the flags that say what the files hold.
type inputFlags struct {
	cmd                        *cobra.Command
	opts                       dataset.Options
	rhs, start, frequencies    string
	firstIndex                 string
	header, separator, decimal string
	mebibytes                  int
}

const filesHelp = `A FILE is a table of text, .npy, LIBSVM, Matrix Market or Parquet, and may be compressed. It may
be - for standard input, a folder, s3://bucket/key or s3://bucket/prefix. Rows are taken in turn.`

// registerTarget adds the flags that only a fit has.
func (f *inputFlags) registerTarget(flags *pflag.FlagSet) {
	flags.StringVar(&f.opts.Target, "target", "", "the `COLUMN` to predict: a name, or a number from 1; or several, as A,B,... (default the last)")
	target := flags.Lookup("target")
	target.Value = givenOnce{target.Value}
	flags.StringVar(&f.rhs, "rhs", "", "read the target, or several, from a `FILE` of its own, or from a folder with one for each file")
	flags.StringVar(&f.opts.Positive, "positive", "", "with --model logistic, take `LABEL` for the positive class (default the larger number, or the later word)")
	flags.StringVar(&f.opts.Offset, "offset", "", "add `COLUMN` to each row's margin a·x + c; not for multinomial")
	flags.StringVar(&f.opts.Exposure, "exposure", "", "with --model poisson, gamma or tweedie, multiply each row's mean by `COLUMN`, such as its years at risk")
	flags.StringVar(&f.opts.Weights, "weights", "", "multiply each row's loss by its relative weight in `COLUMN`")
	flags.StringVar(&f.frequencies, "frequencies", "", "count each row as many times as `COLUMN` says")
	flags.StringVar(&f.start, "start", "", "start from the coefficients, and then the intercept, in the one column of `FILE`, or for multinomial in a column for each class")
}

// section returns the flags of a command that chooses its columns.
func (f *inputFlags) section(cmd *cobra.Command) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Reading files", pflag.ContinueOnError)
	flags.StringSliceVar(&f.opts.Columns, "columns", nil, "take only the columns in `LIST`, and those of --categorical, as features")
	flags.StringSliceVar(&f.opts.Drop, "drop", nil, "leave out the columns in `LIST`")
	flags.StringSliceVar(&f.opts.Categorical, "categorical", nil, "give a feature to each level of the columns in `LIST`, as columns of plain words get")
	flags.StringSliceVar(&f.opts.Literal, "literal", nil, "as --categorical, but NA and the like are levels in the columns in `LIST`")
	flags.BoolVar(&f.opts.DropIncomplete, "drop-incomplete", false, "leave out, and count, the rows that lack a value")
	f.registerSyntax(cmd, flags)
	flags.IntVar(&f.mebibytes, "memory", 128, "keep up to `N` MiB of parsed rows on the heap, and the rest in temporary files")
	return flags
}

func (f *inputFlags) registerSyntax(cmd *cobra.Command, flags *pflag.FlagSet) {
	f.cmd = cmd
	flags.StringSliceVar(&f.opts.Missing, "missing", nil, "take the texts in `LIST` for missing values too; an empty item turns off NA and the like")
	missing := flags.Lookup("missing")
	missing.Value, missing.DefValue = keepingEmpty{missing.Value}, ""
	flags.BoolVar(&f.opts.ByPlace, "by-place", false, "take a file with no names to have the columns of the others, or of the model, in order")
	choiceVar(flags, &f.firstIndex, "first-index", "the index that LIBSVM files count from", "auto", "0", "1")
	choiceVar(flags, &f.header, "header", "whether the first line of each text table names the columns", "auto", "yes", "no")
	flags.StringVar(&f.separator, "separator", "auto", "the `MARK` between fields: comma, semicolon, tab, space, or a character")
	suggest(flags, "separator", "auto", "comma", "semicolon", "tab", "space")
	flags.StringVar(&f.decimal, "decimal", "auto", "the decimal `MARK`: point or comma")
	suggest(flags, "decimal", "auto", "point", "comma")
	flags.IntVar(&f.opts.Skip, "skip", 0, "skip the first `N` lines of each text table")
}

// keepingEmpty takes an empty argument for an empty item, where pflag takes it for no items.
type keepingEmpty struct{ pflag.Value }

func (k keepingEmpty) Set(list string) error { return k.Value.Set(cmp.Or(list, `""`)) }

func (k keepingEmpty) String() string { return strings.Trim(k.Value.String(), "[]") }

// givenOnce refuses a second target, which would leave the first among the features.
type givenOnce struct{ pflag.Value }

func (g givenOnce) Set(column string) error {
	if first := g.String(); first != "" && first != column {
		return fmt.Errorf("%q was given first; for several targets, list them as A,B", first)
	}
	return g.Value.Set(column)
}

var (
	bases   = map[string]linalg.IndexBase{"0": linalg.FromZero, "1": linalg.FromOne}
	headers = map[string]dataset.Header{"auto": dataset.GuessHeader, "yes": dataset.HasHeader, "no": dataset.NoHeader}
	marks   = map[string]rune{"auto": 0, "comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' ', "point": '.'}
)

func markOf(flag, word string) (rune, error) {
	if mark, ok := marks[word]; ok {
		return mark, nil
	}
	if mark, size := utf8.DecodeRuneInString(word); size == len(word) && size > 0 {
		return mark, nil
	}
	return 0, badFlag(flag, "is %q; give one character, or a name such as comma", word)
}

func (f *inputFlags) options() (opts dataset.Options, err error) {
	flags := f.cmd.Flags()
	for _, name := range []string{"target", "positive", "weights", "frequencies", "offset", "exposure", "cluster", "rhs", "columns"} {
		if flag := flags.Lookup(name); flags.Changed(name) && (flag.Value.String() == "" || flag.Value.String() == "[]" && name == "columns") {
			return opts, badFlag(name, "is empty")
		}
	}
	switch {
	case f.rhs != "" && f.opts.Target != "":
		return opts, badFlag("target", "and --rhs both name the target; give one")
	case f.frequencies != "" && f.opts.Weights != "":
		return opts, badFlag("weights", "and --frequencies both weigh the rows; give one")
	case f.rhs != "" && f.opts.DropIncomplete:
		return opts, badFlag("drop-incomplete", "needs the target in a column, and not in --rhs")
	}

	opts = f.opts
	opts.Header, opts.Storage, opts.Stdin = headers[f.header], s3.Default(s3.Options{}), f.cmd.InOrStdin()
	if f.rhs != "" {
		opts.TargetFiles = []string{f.rhs}
	}
	opts.Weights, opts.FirstIndex = cmp.Or(opts.Weights, f.frequencies), bases[f.firstIndex]
	opts.Threads, _ = flags.GetInt("threads") // every command that reads has it
	opts.Memory = min(int64(f.mebibytes), 1<<40) << 20
	var badSeparator error
	opts.Separator, badSeparator = markOf("separator", f.separator)
	opts.Decimal, err = markOf("decimal", f.decimal)
	return opts, cmp.Or(badSeparator, err, checkPositive(flags, "memory"))
}

// incompleteWarning counts the rows that lack a value, in all and for each text.
func incompleteWarning(sum dataset.Summary, fate string) []string {
	if sum.Incomplete == 0 {
		return nil
	}
	var counts []string
	for _, text := range slices.Sorted(maps.Keys(sum.Missing)) {
		what := fmt.Sprintf("%q", text)
		if text == "" {
			what = "an empty value"
		}
		counts = append(counts, fmt.Sprintf("%d with %s", sum.Missing[text], what))
	}
	return []string{fmt.Sprintf("rows %s because they lack a value: %d (%s)", fate, sum.Incomplete, strings.Join(counts, ", "))}
}
