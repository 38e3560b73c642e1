package format_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestTablesOfWords(t *testing.T) {
	for _, c := range []struct{ lines, kinds, want string }{
		{"g,h,y / u,p,1 / v,q,2 / u,q,4 / v,p,3", "wwn", "g|h|y / u|p|1 / v|q|2 / u|q|4 / v|p|3"},
		{"u,p,1 / v,q,2 / u,q,4 / v,p,3", "wwn", "u|p|1 / v|q|2 / u|q|4 / v|p|3"},
		{"g,h / u,p / v,q / u,q", "w", "g|h / u|p / v|q / u|q"},
		{"u,p / v,q / u,q / v,p / u,p", "w", "u|p / v|q / u|q / v|p / u|p"},
		{"g h / u p / v q / u q", "w", "g|h / u|p / v|q / u|q"},
		{"Survey, / g,h / u,p / v,q / u,q", "w", "g|h / u|p / v|q / u|q"},
		{"Survey / g;h / u;p / v;q / u;q", "w", "g|h / u|p / v|q / u|q"},
		{"Details,,Values / g,h,y / u,p,1 / v,q,2", "wwn", "g|h|y / u|p|1 / v|q|2"},
		{"Sales by month, in 2024 /  / g,h / u,p / v,q", "w", "g|h / u|p / v|q"},
		{"g,h /  / u,p / v,q / u,q", "w", "g|h / u|p / v|q / u|q"},
		{"city / New York / Los Angeles / Paris", "w", "city / New York / Los Angeles / Paris"},
		{"street,g / 12 High St,a / 3 Elm Rd,b / 4 Oak Av,a", "w", "street|g / 12 High St|a / 3 Elm Rd|b / 4 Oak Av|a"},
		{"street,g / 12 High St,a / 3 Elm,b / 4 Old Oak Av,a / 5 Elm,b", "w", "street|g / 12 High St|a / 3 Elm|b / 4 Old Oak Av|a / 5 Elm|b"},
		{"my street,g / 12 Elm,a / 3 Oak,b", "w", "my street|g / 12 Elm|a / 3 Oak|b"},
		{"tags,g / a;b,u / c;d,v / a;d,u", "w", "tags|g / a;b|u / c;d|v / a;d|u"},
		{"tags,g / a|b,u / c|d,v / a|d,u", "w", "tags|g / a|b|u / c|d|v / a|d|u"},
		{"name;g / Lee, Ann;u / Xi, Bo;v", "w", "name|g / Lee, Ann|u / Xi, Bo|v"},
		{"item\tprice / tea\t$1,200 / rye\t$3,400", "w", "item|price / tea|$1,200 / rye|$3,400"},
		{"g y / u 1,5 / v 2,5", "wn", "g|y / u|1.5 / v|2.5"},
		{`name,day,price,y / "Lee, Ann",3 May 2024,"$1,200",1 / "Xi; Bo",4 May 2024,$30,2`, "wwwn", "name|day|price|y / Lee, Ann|3 May 2024|$1,200|1 / Xi; Bo|4 May 2024|$30|2"},
		{"0,1,2 / u,p,1 / v,q,2", "wwn", "0|1|2 / u|p|1 / v|q|2"},
		{"g,y / Total,1 / Shell,2 / Total,3", "wn", "g|y / Total|1 / Shell|2 / Total|3"},
	} {
		gives(t, c.lines, c.kinds, c.want)
	}
}

func TestFirstLinesInDoubt(t *testing.T) {
	for _, lines := range []string{
		"0,1 / 5,6 / 7,8", "0\t1 / 1\t3 / 2\t5", "0,1,2 / 5,6,7", "0,1,2,0 / 5,6,7,1", "0,1,0 / 0.5,1.5,1", "0,2,3 / .5,.5,.5 / .1,.2,.3 / .4,.5,.6",
		"w,p,1 / v,q,2 / u,p,4", "Ann,u / Bo,v / Cy,u", "w,NA / v,2 / u,3", "w, / v,2 / u,3", "g,h / u,p / g,h / v,q",
	} {
		refuses(t, lines, "w", "cannot tell whether it names the columns")
	}
	gives(t, "# a,b / 0,1 / 5,6", "n", "a|b / 0|1 / 5|6")
	gives(t, "0,1", "n", "0|1")
	gives(t, "0,1,0 / 1,1,0", "n", "0|1|0 / 1|1|0")
}

func TestBadValueInTheFirstRowIsNoHeader(t *testing.T) {
	refuses(t, "g,y / u,#DIV/0! / v,2 / u,3", "wn", `line 2, column 2 (y): "#DIV/0!" is not a number`)
}

func TestTitleThatFitsIsNoHeader(t *testing.T) {
	refuses(t, "Sales, net / g,y / u,1 / v,2", "w", "if the table starts at line 2")
	refuses(t, "g,y / ,kg / u,1 / v,2", "w", `line 2: it has only text, such as "kg"; remove it$`)
}

func TestSecondHeaderIsNoRow(t *testing.T) {
	for _, rows := range []int{1, 300, 40_000} {
		want := fmt.Sprintf("line %d: it has only text that repeats the header", rows+3)
		for _, kinds := range []string{"w", "wn"} {
			for _, again := range []string{"g,y", "\ufeffg,y", "g,y\r"} {
				refuses(t, "g,y / v,2"+strings.Repeat(" / a longer level,1", rows)+" / "+again+" / v,2", kinds, want)
			}
		}
		refuses(t, ",0,1 / 0,1,2"+strings.Repeat(" / 1,3,4", rows)+" / ,0,1 / 0,5,6", "n", want)
	}
}

func TestTotalsAreNoRow(t *testing.T) {
	for _, rows := range []int{2, 40_000} {
		body := strings.Repeat(" / a longer level,1", rows)
		for _, foot := range []string{"Total,9", "GRAND TOTAL:,9 / , / ", `"Summe","9"`} {
			refuses(t, "g,y"+body+" / "+foot, "wn", fmt.Sprintf("line %d, column 1 (g): ", rows+2))
			refuses(t, ",y"+body+" / "+foot, "n", "marks a row of totals")
		}
	}
	refuses(t, "g,h,y / u,p,1 / v,q,2 / Total,,3", "wwn", "marks a row of totals")
}
