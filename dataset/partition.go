package dataset

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"
)

// A partition is what folders such as year=2021/month=3 say of all the rows in them.
type partition []partitionValue

type partitionValue struct{ Key, Value string }

// with adds what the name of a subfolder says, if it says anything.
func (p partition) with(base string) (_ partition, ok bool) {
	key, value, ok := strings.Cut(base, "=")
	if !ok || key == "" || strings.Contains(value, "=") {
		return p, false
	}
	return append(slices.Clip(p), partitionValue{unescape(key), unescape(value)}), true
}

// unescape leaves as it is a name that was not escaped, such as "5%". Bytes that are not UTF-8
// stay escaped.
func unescape(name string) string {
	plain, err := url.PathUnescape(name)
	if err != nil {
		plain = name
	}
	if !utf8.ValidString(plain) {
		return url.PathEscape(plain)
	}
	return plain
}

func (p partition) hasKeysOf(other partition) bool {
	return slices.EqualFunc(p, other, func(a, b partitionValue) bool { return strings.EqualFold(a.Key, b.Key) })
}

// isMissing knows how Hive, Spark and pyarrow write a null, and how DuckDB does.
func (v partitionValue) isMissing() bool {
	return v.Value == "" || v.Value == "__HIVE_DEFAULT_PARTITION__" || v.Value == "NULL"
}

func (v partitionValue) number() (float64, bool) {
	switch levelOf(v.Value, false) {
	case "False":
		return 0, true
	case "True":
		return 1, true
	}
	return valueOf(v.Value)
}

// inherit gives a file the columns of the partitions that the user named it by, or named its
// folder by, if they are wanted. So a model can be applied to one partition of its data.
func (f *file) inherit(wanted *directory) {
	for path, more := f.origin(), true; more; path, more = parentOf(path) {
		above, ok := partition(nil).with(filepath.Base(path))
		if !ok {
			return
		}
		if wanted.find(above[0].Key) != absent {
			f.partition = append(above, f.partition...)
		}
	}
}

// namedColumns returns those that the options ask for by name.
func (o Options) namedColumns() *directory {
	beside := o.sideColumns()
	names := slices.Concat(o.Columns, o.Categorical, o.Literal, o.Drop, o.Keep, beside[:], o.targetsAmong(new(directory)))
	if o.Schema != nil {
		names = slices.Concat(names, o.Schema.Columns, o.Schema.TargetNames(), []string{o.Schema.Offset, o.Schema.Exposure})
	}
	return &directory{names: names}
}
