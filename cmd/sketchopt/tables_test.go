package main

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// table writes a file in which " / " ends a line.
func table(t *testing.T, name, lines string) {
	t.Helper()
	mattest.WriteFile(t, name, []byte(strings.ReplaceAll(lines, " / ", "\n")+"\n"))
}

// fitsAs checks the features' names, and the intercept and then the coefficients.
func fitsAs(t *testing.T, args, features string, want ...float64) report {
	t.Helper()
	r := fitJSON(t, exitDone, strings.Fields(args)...)
	if !slices.Equal(r.Features, strings.Fields(features)) {
		t.Fatalf("%s: the features are %q, want %s", args, r.Features, features)
	}
	mattest.NearVec(t, args, append([]float64{r.Intercept}, r.Coef...), want, 1e-9)
	return r
}

// refuses returns the message, which must have all that is wanted.
func refuses(t *testing.T, args string, wants ...string) string {
	t.Helper()
	_, stderr := command(t, exitBadInput, strings.Fields(args)...)
	mentions(t, stderr, wants...)
	if strings.Contains(stderr, "Options.") {
		t.Errorf("%s: the library's names are in %s", args, stderr)
	}
	return stderr
}

func mentions(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
	}
}

func TestColumnsOfWordsNeedNoFlag(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "g,h,y / u,p,1 / v,q,2 / u,q,4 / v,p,3")
	for _, pool := range []string{"", " --on processes --shard --workers 2"} {
		r := fitsAs(t, "a.csv"+pool, "g=v h=q", 2, 0, 1)
		mentions(t, strings.Join(r.Warnings, "\n"), "categorical", "g (2 levels), h (2 levels)")
	}
	table(t, "b.csv", "sea;n;y / <1H OCEAN;1;1,5 / None;1;3,5 / <1H OCEAN;2;2,5 / None;3;5,5")
	r := fitJSON(t, exitDone, "b.csv")
	mattest.NearVec(t, "None is a level", r.Coef, []float64{2, 1}, 1e-9)
	table(t, "c.csv", "age,class,y / 18-24,1st,1 / 25-34,1st,2 / 18-24,2nd,4 / 25-34,2nd,5")
	fitsAs(t, "c.csv", "age=25-34 class=2nd", 1, 1, 3)
	for _, pair := range [][2]string{{"1 - Poor", "5 - Good"}, {"Store 12", "Store 7"}, {"4th grade", "5th grade"}, {"$10-$20", "$20-$30"}, {"(0, 10]", "(10, 20]"}} {
		table(t, "d.csv", fmt.Sprintf("c,y / %[1]q,1 / %[2]q,3 / %[1]q,1 / %[2]q,3", pair[0], pair[1]))
		mattest.NearVec(t, pair[0], fitJSON(t, exitDone, "d.csv").Coef, []float64{2}, 1e-9)
	}
}

func TestWhatAColumnHoldsMayShowLate(t *testing.T) {
	t.Chdir(t.TempDir())
	gaps := "g,n,y" + strings.Repeat(" / ,,0", 300)
	table(t, "a.csv", gaps+" / u,1.5,1 / v,1.5,3 / u,2.5,2 / v,None,9 / w,-,9")
	r := fitsAs(t, "--drop-incomplete a.csv", "g=v n", -0.5, 2, 1)
	if want := map[string]int{"": 300, "None": 1, "-": 1}; r.DroppedRows != 302 || !maps.Equal(r.DroppedBy, want) {
		t.Errorf("%d rows were dropped, by %v", r.DroppedRows, r.DroppedBy)
	}
	rows := strings.Repeat(" / 1,2,3", 100_000)
	table(t, "b.csv", "a,b,y"+rows+" / 1O,2,3"+rows+" / 1,2..5,3")
	refuses(t, "fit b.csv", `line 100002, column 1 (a): "1O"`, `line 200003, column 2 (b): "2..5"`)
}

func TestOneErrorNamesEveryColumnThatIsNeitherNumbersNorLevels(t *testing.T) {
	t.Chdir(t.TempDir())
	lines := "name,list price,day,share,age,town,x,y"
	for i := range 12 {
		age := strings.Replace(fmt.Sprint(25+i), "30", "3O", 1)
		lines += fmt.Sprintf(` / Ann %c,"$1,%d00",2024-03-0%d,%d%%,%s,%s,%d,%d`, 'A'+i, i%2, 1+i%3, 5+i%2, age, []string{"Bern", "Oslo"}[i%2], i, 1+2*i+3*(i%2))
	}
	table(t, "a.csv", lines)
	got := strings.Split(refuses(t, "fit a.csv", "5 columns"), "\n")
	for k, wants := range [][]string{
		{`(name): "Ann A"`, "ids or names"}, {`(list price): "$1,000"`, "amounts"}, {`(day): "2024-03-01"`, "dates"}, {`(share): "5%"`, "amounts"},
		{`line 7, column 5 (age): "3O"`, "--missing"}, {"--drop 'name,list price,day,share,age'"},
	} {
		mentions(t, got[min(k+1, len(got)-1)], wants...)
	}
	r := fitJSON(t, exitDone, "--drop", "name,list price,day,share,age", "a.csv")
	mattest.NearVec(t, "town and x", r.Coef, []float64{3, 2}, 1e-9)
	refuses(t, "fit --columns x,day a.csv", "take out of --columns: day")
	refuses(t, "fit --columns x --target share a.csv", `"5%"`, "amounts")
}

func TestAmountsAndDatesAreNeverLevels(t *testing.T) {
	t.Chdir(t.TempDir())
	for kind, pairs := range map[string]string{
		"amounts": "£3.50|£4 €5|€6 5,00_€|6,00_€ (1,200)|(300) -$5|$6 USD_12|USD_13 12.5%|13% 5_kg|7_kg 1.2k|3M 36_months|60_months R$_5|R$_7 1/2|3/4 <0.5|<1 '0012|'0013 " +
			"850_sq_ft|1,200_sq_ft 100_m2|90_m2 1h_30m|2h_5m 5_ft_3_in|6_ft_1_in [1.5]|[-2.5] 1.5*|2* np.float64(1.5)|np.float64(2.0)",
		"dates": "2024-01-31|2024-02-01 1/31/24|2/1/24 31.01.2024|01.02.2024 Jan_5,_2024|Feb_6,_2024 5-Jan-24|6-Feb-24 05JAN2024|06FEB2024 2024-01|2024-02 " +
			"12:30|13:45 2024-01-31T10:00:00Z|2024-01-31T11:00:00Z 5_janvier_2024|6_mars_2024 31-ene-24|28-dic-24 2024Q1|2024Q2 2024年1月5日|2024年1月6日",
	} {
		for pair := range strings.FieldsSeq(pairs) {
			u, v, _ := strings.Cut(strings.ReplaceAll(pair, "_", " "), "|")
			table(t, "a.csv", fmt.Sprintf("c,y / %[1]q,1 / %[2]q,3 / %[1]q,1 / %[2]q,3", u, v))
			refuses(t, "fit a.csv", "line 2, column 1 (c)", kind, "--categorical")
			if r := fitJSON(t, exitDone, "--categorical", "c", "a.csv"); len(r.Features) != 1 {
				t.Errorf("%s: the features are %q", pair, r.Features)
			}
		}
	}
}

func TestCodesThatLookLikeNumbersStayApart(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "code,y / 250.0,1 / 250.00,5 / V10,20 / V10,22")
	refuses(t, "fit a.csv", `"V10"`, "--categorical")
	for _, pool := range []string{"", " --on processes --shard --workers 2"} {
		fitsAs(t, "--categorical code -o m.json a.csv"+pool, "code=250.00 code=V10", 1, 4, 20)
	}
	table(t, "new.csv", "code / 250.00 / 250.0")
	predicts(t, "m.json new.csv", 5, 1)
	table(t, "new.csv", "code / 250")
	refuses(t, "predict m.json new.csv", `"250" is not a level`)

	table(t, "parts/1.csv", "code,y / 1.0,2 / 1.00e0,4")
	table(t, "parts/2.csv", "code,y / A,7")
	fitsAs(t, "--categorical code parts", "code=1.00e0 code=A", 2, 2, 5)
	fitsAs(t, "--categorical code --no-intercept parts/1.csv", "code=1", 0, 3)
}

func TestALevelSpeltInTwoWays(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, other := range []string{"Red", "red.", "ｒｅｄ", "r\u200bed", "réd"} {
		table(t, "a.csv", "g,y / red,1 / red,3 / "+other+",2 / blue,7 / blue,9")
		both := []string{"line 4", fmt.Sprintf("%q", other), `"red" on line 2`}
		refuses(t, "fit a.csv", both...)
		r := fitJSON(t, exitDone, "--categorical", "g", "a.csv")
		mentions(t, strings.Join(r.Warnings, "\n"), both...)
	}
	table(t, "parts/1.csv", "g,y / full-time,1 / full-time,2")
	table(t, "parts/2.csv", "g,y / none,1 / none,1 / Full time,3")
	refuses(t, "fit parts", `2.csv: line 4, column 1 (g): "Full time"`, `"full-time" on line 2 of parts`)
	table(t, "grades.csv", "g,y / A+,3 / A-,1 / A,2 / A+,3 / A-,1 / A,2")
	fitsAs(t, "grades.csv", "g=A+ g=A-", 2, 1, -1)
}

func TestMissingTextsAddToTheUsualOnes(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "g,x,y / a,1,3 / a,2,5 / b,1,4 / b,3,8 / NA,2,50 / NA,3,52 / a,-999,4")
	r := fitsAs(t, "--missing -999 --drop-incomplete a.csv", "g=b x", 1, 1, 2)
	if r.Rows != 4 || !maps.Equal(r.DroppedBy, map[string]int{"NA": 2, "-999": 1}) {
		t.Errorf("%d rows were kept, and these dropped: %v", r.Rows, r.DroppedBy)
	}
	mentions(t, strings.Join(r.Warnings, "\n"), `3 (1 with "-999", 2 with "NA")`)
	for _, flags := range []string{"--missing=,-999", "--missing= --missing=-999"} {
		fitsAs(t, flags+" --drop-incomplete a.csv", "g=a g=b x", 46, -45, -44, 2)
	}

	table(t, "b.csv", `x,z,y / 1,0,2 / 2,1,4 / 3,0,6.0 / nil,nil,1 / ?,nil,1 / "-9,999",1,1 / 4,1,8`)
	r = fitsAs(t, "--missing nil,-9999 --drop-incomplete b.csv", "x z", 0, 2, 0)
	if !maps.Equal(r.DroppedBy, map[string]int{"nil": 2, "?": 1, "-9,999": 1}) {
		t.Errorf("these were dropped: %v", r.DroppedBy)
	}
}

func TestNoInterceptLosesNoLevel(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "g,y / a,10 / a,12 / b,20 / b,22 / c,30 / c,32")
	r := fitsAs(t, "--no-intercept --stats a.csv", "g=a g=b g=c", 0, 11, 21, 31)
	var errs []float64
	for _, u := range r.Stats.Coef {
		errs = append(errs, float64(u.StandardError))
	}
	mattest.NearVec(t, "standard errors", errs, []float64{1, 1, 1}, 1e-9)

	table(t, "b.csv", "x,g,h,y / 0,a,p,1 / 0,b,p,2 / 0,a,q,11 / 0,b,q,12 / 1,a,p,6")
	for _, pool := range []string{"", " --on processes --shard --workers 2"} {
		fitsAs(t, "--no-intercept -o m.json b.csv"+pool, "x g=a g=b h=q", 0, 5, 1, 2, 10)
	}
	predicts(t, "m.json b.csv", 1, 2, 11, 12, 6)
}

func TestColumnsAndCategoricalAreBothUsed(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "id,a,b,y / k,1,7,2 / l,2,7,4 / m,1,8,5 / n,3,8,9")
	fitsAs(t, "--columns a --categorical b a.csv", "a b=8", 0, 2, 3)
}

func TestThePositiveClassCanBeChosen(t *testing.T) {
	t.Chdir(t.TempDir())
	const ln3 = 1.0986122886681098
	for name, c := range map[string]struct{ content, common, rare string }{
		"words.csv":   {"x,y / 1,ill / 1,ill / 1,ill / 1,well", "ill", "well"},
		"numbers.csv": {"x,y / 1,1.0 / 1,1.0 / 1,1.0 / 1,2.0", "1", "2"},
		"signs.svm":   {"-1 1:1 / -1 1:1 / -1 1:1 / +1 1:1", "-1", "1"},
	} {
		table(t, name, c.content)
		for _, pool := range []string{"", " --on processes --shard --workers 2"} {
			for positive, want := range map[string]float64{c.rare: -ln3, c.common: ln3} {
				r := fitJSON(t, exitDone, strings.Fields("--model logistic --no-intercept -o m.json --positive "+positive+" "+name+pool)...)
				mattest.NearVec(t, name, r.Coef, []float64{want}, 1e-9)
				stdout, _ := command(t, exitDone, "predict", "m.json", name)
				if r.Labels[1] != positive || !regexp.MustCompile(`^prediction,probability\n`+c.common+`,0\.`).MatchString(stdout) {
					t.Errorf("%s: the labels are %q, and the predictions %q", name, r.Labels, stdout)
				}
			}
		}
		refuses(t, "fit --model logistic --positive 7 "+name, `"7"`, c.common, c.rare)
	}
	refuses(t, "fit --positive 1 numbers.csv", "--model logistic")
}

func TestABadWeightOrLabelNamesItsLine(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "parts/1.csv", "x,w,y / 1,1,0 / 2,1,1")
	table(t, "parts/2.csv", "# note / x,w,y /  / 3,0,9 / 4,1,2 / 5,-1,0")
	for _, pool := range []string{"", " --on processes --shard"} {
		refuses(t, "fit --weights w parts"+pool, "2.csv: line 6, column 2 (w): the weight is -1")
		refuses(t, "fit --frequencies w --model logistic parts"+pool, "2.csv: line 5, column 3 (y): 2 is a third class, after 0 and 1")
	}
	table(t, "a.svm", "# note / 1 1:1 / -1 1:2 / 0 1:3")
	refuses(t, "fit --model logistic a.svm", "a.svm: line 4: 0 is a third class")
	table(t, "x.csv", "x / 1 / 2 / 3")
	table(t, "y.csv", "y / 1 / 0 / 11")
	refuses(t, "fit --model logistic --rhs y.csv x.csv", "y.csv: line 4, column 1 (y): 11 is a third class")
	mattest.WriteNPY(t, "arrays/1.npy", mat.NewDense(2, 2, []float64{1, 0, 2, 1}))
	mattest.WriteNPY(t, "arrays/2.npy", mat.NewDense(2, 2, []float64{3, 0, 4, 2}))
	refuses(t, "fit --model logistic arrays", "row 2 of arrays", "2.npy has 2")
	refuses(t, "fit --weights w --frequencies w parts", "give one")
}

func TestNAMayBeALevelInOneColumn(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "region,x,y / NA,1,13 / EU,1,3 / EU,2,5 / EU,NA,7 / NA,2,15")
	refuses(t, "fit a.csv", "--literal")
	for _, pool := range []string{"", " --on processes --shard --workers 2"} {
		fitsAs(t, "--literal region --drop-incomplete -o m.json a.csv"+pool, "region=NA x", 1, 10, 2)
	}
	predicts(t, "--drop-incomplete m.json a.csv", 13, 3, 5, 15)

	// In a folder's name, as in Parquet, NA is a word.
	table(t, "parts/g=NA/1.csv", "x,y / 1,2 / 2,3")
	table(t, "parts/g=EU/1.csv", "x,y / 1,2 / NA,3")
	refuses(t, "fit --drop-incomplete parts", `"NA" is a level here, but is missing in`)
	fitsAs(t, "--drop-incomplete --literal g parts", "x g=NA", 1, 1, 0)
}

func TestARowOfTotalsIsNoData(t *testing.T) {
	t.Chdir(t.TempDir())
	const rows = "store,x,y / Leeds,1,3 / York,2,5 / Hull,3,7"
	for _, foot := range []string{"Total,6,15 / Source: ONS,, / Provisional,,", "Average,2,5"} {
		table(t, "a.csv", rows+" / "+foot)
		refuses(t, "fit --drop store --drop-incomplete a.csv", "line 5", "totals", "move it up")
	}
	table(t, "a.csv", "brand,x,y / Total,1,5 / Shell,1,3 / Shell,2,5")
	fitsAs(t, "-o m.json a.csv", "brand=Total x", 1, 2, 2)
	table(t, "new.csv", "brand,x / Shell,1 / Total,3")
	predicts(t, "m.json new.csv", 3, 9)
}

func TestALargeCopyIsNotCountedTwice(t *testing.T) {
	t.Chdir(t.TempDir())
	for k, name := range []string{"d (1).csv", "Copy of d.csv", "d 2.csv", "d_backup.csv"} {
		folder, rows := fmt.Sprint("folder", k), "x,y / 1,2"+strings.Repeat(" / 2,3", 600_000/(1+1000*k))
		table(t, folder+"/d.csv", rows)
		table(t, folder+"/"+name, rows)
		refuses(t, "fit "+folder, "seem to be copies")
	}
}

func TestLIBSVMLabelsDoNotLeakIntoAnotherTarget(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.svm", "3 1:1 / 5 1:2 / 8 1:3")
	table(t, "y.csv", "y / 3 / 5 / 8")
	fitsAs(t, "--rhs y.csv a.svm", "x1", 1./3, 2.5)
}

func TestAReportTooLargeForTheMemoryIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	defer memory.Confine(100e6, "this test has")()
	table(t, "a.svm", "1 1:1 100000:1 / 0 2:1 / 1 1:2")
	refuses(t, "fit --stats a.svm", "standard errors", "this test has")
}

func TestASeparatingLevelIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	const mixed = "g,x,y / m,1,0 / m,2,1 / m,3,0 / n,2,0 / n,1,1 / n,3,0"
	for level, want := range map[string]string{"a": "that level is g=a", "z": "column g=z separates"} {
		table(t, "a.csv", fmt.Sprintf("%s / %s,1,1 / %[2]s,2,1", mixed, level))
		refuses(t, "fit --model logistic a.csv", want)
		fitJSON(t, exitDone, strings.Fields("--model logistic --lambda 1 a.csv")...)
	}
}
