package manifest

import (
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// Add adds an object that was made from files of another format, with the origin of its fields;
// "" stands for the object. A ContentSite replaces the one that it was made from. Any other name must be free.
func (in *Input) Add(obj v1alpha1.Object, fields map[string]Position) error {
	ref := policy.RefOf(obj)
	switch first, taken := in.origins[ref]; {
	case !taken:
		in.Objects, in.origins[ref] = append(in.Objects, obj), origin{start: fields[""]}
	case ref.Kind == v1alpha1.KindContentSite:
		in.Objects[slices.IndexFunc(in.Objects, func(o v1alpha1.Object) bool { return policy.RefOf(o) == ref })] = obj
	default:
		return &Error{first.start, ref.String() + " is also made from " + fields[""].String() + "; rename it, or name only one of the two"}
	}
	if in.generated == nil {
		in.generated = map[policy.Ref]map[string]Position{}
	}
	in.generated[ref] = fields
	return nil
}
