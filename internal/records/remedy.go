package records

// A Remedy ends an error, and names the field of dataset.Options that settles it. The command
// puts its own flag in its place.
type Remedy string

func (r Remedy) Error() string { return string(r) }

// The remedies.
const (
	SayHeader      Remedy = "set Options.Header"
	SaySeparator   Remedy = "set Options.Separator"
	SayDecimal     Remedy = "set Options.Decimal"
	SaySkip        Remedy = "set Options.Skip"
	SayMissing     Remedy = "set Options.Missing"
	SayCategorical Remedy = "name the column in Options.Categorical or Options.Drop"
	SayDrop        Remedy = "name the column in Options.Drop"
	SayTwoClasses  Remedy = "a target of two words needs Options.TwoClasses, and another column is named in Options.Target"
	SayMarker      Remedy = "if it stands for a missing value, list it in Options.Missing"
	SayIncomplete  Remedy = "set Options.DropIncomplete"
)
