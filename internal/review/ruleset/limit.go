package ruleset

import (
	"encoding/json"
	"slices"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// Limit is a clause's restrictions as a value that == compares. The order and
// the repeats within a list make no difference; an empty list is not an absent one.
type Limit struct {
	restrictions string
	implied      bool
}

func limitOf(r engine.Restrictions, implied bool) Limit {
	for _, list := range []*[]string{&r.Globs, &r.NTNames, &r.Prefixes, &r.ItemNames, &r.Current, &r.Subtrees} {
		*list = slices.Clone(*list)
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	encoded, _ := json.Marshal(r) // Strings always encode.
	return Limit{string(encoded), implied}
}

// LimitWords words the clause's restrictions for a reader.
func (c *Clause) LimitWords() string { return review.RestrictionWords(c.Restrictions, c.Implied) }
