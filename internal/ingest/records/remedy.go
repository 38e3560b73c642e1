package records

// A Remedy ends an error, and names the field of dataset.Options that settles it. The command
// puts its own flag in its place.
type Remedy string

func (r Remedy) Error() string { return string(r) }

// The remedies.
const (
	SayHeader       Remedy = "set Options.Header"
	SaySeparator    Remedy = "set Options.Separator"
	SayDecimal      Remedy = "set Options.Decimal"
	SaySkip         Remedy = "set Options.Skip"
	SayLiteral      Remedy = "name the column in Options.Literal"
	SayNoMarkers    Remedy = "add an empty text to Options.Missing"
	SayCategorical  Remedy = "name the column in Options.Categorical or Options.Drop"
	SayDrop         Remedy = "name the column in Options.Drop"
	SayTwoClasses   Remedy = "a target of words needs Options.TwoClasses or Options.Classes, and another column is named in Options.Target"
	SayMarker       Remedy = "if it stands for a missing value, list it in Options.Missing and set Options.DropIncomplete"
	SayLevels       Remedy = "name the column in Options.Categorical"
	SayDropAll      Remedy = "add to Options.Drop:"
	SayFewerColumns Remedy = "take out of Options.Columns:"
	SayByPlace      Remedy = "set Options.ByPlace"
	SayFromZero     Remedy = "set Options.FirstIndex to linalg.FromZero"
	SayFromOne      Remedy = "set Options.FirstIndex to linalg.FromOne"
	SayUnknown      Remedy = "set Options.DropUnknown"
	SayIncomplete   Remedy = "set Options.DropIncomplete"
)
