package dataset_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

const banner = "%%MatrixMarket matrix "

func TestMatrixMarketKinds(t *testing.T) {
	tall := mat.NewDense(3, 2, []float64{3, 0, 0, 4, 4, 0})
	symmetric := mat.NewDense(2, 2, []float64{1, 2, 2, 3})
	skew := mat.NewDense(3, 3, []float64{0, -1, -2, 1, 0, -3, 2, 3, 0})
	for content, want := range map[string]*mat.Dense{
		"coordinate real general\n3 2 4\n1 1 1\n1 1 2\n2 2 4\n3 1 4\n":            tall,
		"coordinate Integer GENERAL\r\n%\r\n\r\n 3 2 3\r\n3\t1 4\n\n2 2 4\n1 1 3": tall,
		"array real general\n3 2\n3\n0\n4\n0\n4\n0\n% end\n":                      tall,
		"array integer symmetric\n2 2\n1\n2\n3\n":                                 symmetric,
		"coordinate real symmetric\n2 2 4\n2 1 1\n1 1 1\n2 2 3\n2 1 1\n":          symmetric,
		"coordinate real symmetric\n2 2 3\n1 1 1\n1 2 2\n2 2 3\n":                 symmetric,
		"array real skew-symmetric\n3 3\n1\n2\n3\n":                               skew,
		"coordinate real skew-symmetric\n3 3 4\n3 2 3\n2 2 0\n2 1 1\n3 1 2\n":     skew,
		"coordinate real skew-symmetric\n3 3 3\n2 3 -3\n1 2 -1\n1 3 -2\n":         skew,
		"coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n":                         mat.NewDense(2, 2, []float64{1, 1, 1, 0}),
		"coordinate real general\n2 3 0\n":                                        mat.NewDense(2, 3, nil),
		"array real skew-symmetric\n1 1\n":                                        mat.NewDense(1, 1, nil),
	} {
		sparse := strings.HasPrefix(content, "coordinate")
		accepted(t, "a.mtx", banner+content, want, sparse)
		accepted(t, "a.txt", "\ufeff"+strings.ToUpper(banner)+content, want, sparse)
	}
}

func TestBadMatrixMarketNamesThePlace(t *testing.T) {
	const general = "coordinate real general\n"
	for content, want := range map[string]string{
		"coordinate real\n":                                "line 1: want a banner",
		"coordinate complex general\n1 1 1\n1 1 1 0\n":     `line 1: the banner has "complex"`,
		"array pattern general\n":                          "line 1: a pattern cannot",
		"array unsigned-integer skew-symmetric\n":          "line 1: unsigned integers cannot",
		general + "%\n":                                    "line 2: the file ends before the size",
		general + "2 2\n":                                  "line 2: has 2 fields; want the numbers of rows, columns and entries",
		general + "2 -2 0\n":                               `line 2: size "-2" is negative`,
		general + "0 2 0\n":                                "line 2: a 0 × 2 matrix has no data",
		"array real symmetric\n2 3\n":                      "line 2: a matrix with symmetry must be square",
		general + "2 2 2\n1 1 1\n":                         "line 3: the file ends before entry 2 of the 2",
		"array real symmetric\n2 2\n1\n2\n":                "line 4: the file ends before entry 3 of the 3",
		general + "2 2 1\n1 1 1\n2 2 1\n":                  "line 4: the file has more entries than the 1",
		"array real general\n1 1\n1\n2\n":                  "line 4: the file has more entries than the 1",
		"array real general\n2 2\n1 2\n3 4\n":              "line 3: has 2 fields; want 1",
		"coordinate pattern general\n2 2 1\n1 1 5\n":       "line 3: has 3 fields; want 2",
		general + "2 2 1\n0 1 1\n":                         "line 3: row 0 is outside 1 to 2",
		general + "3 2 1\n1 3 1\n":                         "line 3: column 3 is outside 1 to 2",
		general + "2 2 1\n1.0 1 1\n":                       `line 3: row "1.0" is not a whole number`,
		general + "2 2 1\n1 1 NaN\n":                       `line 3: "NaN" is not a finite`,
		general + "1 1 0\n% a\r1 1 1\n":                    "line 4: the file has more entries",
		"array integer general\n1 1\n1.5\n":                "line 3: 1.5 is not an integer",
		general + "2 2 3\n1 1 1e308\n2 2 1\n1 1 1e308\n":   "line 5: this entry and its repeats add up to +Inf",
		"coordinate real symmetric\n2 2 2\n2 1 5\n1 2 5\n": "line 4: this entry and that of line 3 are in opposite triangles",
		"coordinate real skew-symmetric\n2 2 1\n1 1 5\n":   "line 3: a skew-symmetric matrix has zeros on its diagonal",
		general + "2 2 2000000000\n":                       "line 2: the file is too short for the 2000000000 entries",
		"array real general\n2000000000 2000000000\n":      "line 2: the file is too short",
		general + "1000000000000000 1 0\n":                 "line 2: ",
		general + "1 9223372036854775807 0\n":              "line 2: ",
	} {
		refused(t, "a.mtx", banner+content, want)
	}
	for _, content := range []string{"", "1,2\n", "%MatrixMarket matrix array real general\n1 1\n1\n"} {
		refused(t, "a.MTX", content, "banner")
	}
}
