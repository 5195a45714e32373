package access

import (
	"maps"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/subjects"
)

// Reach is what being in one group changes, compared with a signed-in user in no group.
type Reach struct {
	// Areas are in tree order. The nearest one at or above an item speaks for it, unless it excepts the item.
	Areas []*Difference `json:"areas"`
	// Incomplete says what was left out, if anything was.
	Incomplete []string `json:"incomplete,omitempty"`
}

// Difference is what a group's members hold in a subtree that others do not, or the reverse.
type Difference struct {
	Path string `json:"path"`
	// Gains and Loses hold for every item, and the other two for those that restrictions select.
	Gains       []string `json:"gains,omitempty"`
	GainsInPart []string `json:"gainsInPart,omitempty"`
	Loses       []string `json:"loses,omitempty"`
	LosesInPart []string `json:"losesInPart,omitempty"`
	// ExceptPaths are subtrees that this does not speak for.
	ExceptPaths []string `json:"exceptPaths,omitempty"`
	// Through are the groups, nested ones included, that the policies at Path name.
	Through []string `json:"through,omitempty"`

	delta delta
}

// delta has the privileges that are gained and lost on every item of a cell, and on some.
type delta struct{ gainedOnAll, gainedOnSome, lostOnAll, lostOnSome engine.Privileges }

// A site's reach can be as large as its groups times its paths. Past maxCells in
// all, a group gets its share of them, and says what is left out.
var maxCells = 400_000

// Reaches returns the reach of each of groups.
func (f *Finder) Reaches(groups []string) []Reach {
	baseline := f.site.Set.Subject(engine.Identity{User: f.stranger})
	common := baseline.Groups()
	members, own, sizes := make([]*engine.Subject, len(groups)), make([][]string, len(groups)), make([]int, len(groups))
	sizeOf := map[string]int{}
	for i, group := range groups {
		members[i] = f.site.Set.Subject(engine.Identity{User: f.stranger, Groups: []string{group}})
		own[i] = slices.DeleteFunc(members[i].Groups(), func(name string) bool { _, has := slices.BinarySearch(common, name); return has })
		for _, name := range own[i] {
			if _, known := sizeOf[name]; !known {
				sizeOf[name] = len(f.below(f.naming[subjects.Group(name)]))
			}
			sizes[i] = min(sizes[i]+sizeOf[name], len(f.cells))
		}
	}
	share := fairShare(sizes, maxCells)
	reaches := make([]Reach, len(groups))
	for i, group := range groups {
		named, leftOut := f.namedCells(group, own[i], sizeOf, sizes[i] <= share, share)
		cells := f.below(slices.Collect(maps.Keys(named)))
		if len(cells) > share {
			leftOut = append(leftOut, "the paths from "+review.Printable(cells[share].path)+" on")
			cells = cells[:share]
		}
		reaches[i] = f.reach(members[i], baseline, cells, named)
		reaches[i].Incomplete = append(leftOut, reaches[i].Incomplete...)
	}
	return reaches
}

// fairShare returns the largest limit for each of sizes that keeps their sum within total.
func fairShare(sizes []int, total int) int {
	sorted := slices.Sorted(slices.Values(sizes))
	for i, size := range sorted {
		if left := len(sorted) - i; size*left > total {
			return max(total/left, 1)
		}
		total -= size
	}
	return slices.Max(append(sorted, 0))
}

// namedCells returns the cells that name one of a group's groups, with those
// names. Unless all are wanted, it leaves out the wider groups that exceed room.
func (f *Finder) namedCells(group string, groups []string, sizeOf map[string]int, all bool, room int) (named map[*cell][]string, leftOut []string) {
	named, room = map[*cell][]string{}, room-sizeOf[group]
	var wide []string
	for _, name := range groups {
		if name != group && !all {
			if sizeOf[name] > max(room, 0) {
				wide = append(wide, name)
				continue
			}
			room -= sizeOf[name]
		}
		for _, at := range f.naming[subjects.Group(name)] {
			named[at] = append(named[at], name)
		}
	}
	if wide != nil {
		leftOut = []string{"what it reaches only through " + review.Principals{Groups: wide}.String()}
	}
	return named, leftOut
}

// below returns, in tree order, the cells at and below roots.
func (f *Finder) below(roots []*cell) []*cell {
	var cells []*cell
	end := 0
	for _, root := range slices.SortedFunc(slices.Values(roots), func(a, b *cell) int { return a.index - b.index }) {
		if root.index >= end {
			cells, end = append(cells, f.cells[root.index:root.end]...), root.end
		}
	}
	return cells
}

func (f *Finder) reach(member, baseline *engine.Subject, cells []*cell, named map[*cell][]string) Reach {
	reach := Reach{Areas: []*Difference{}}
	picker := f.newPicker(member)
	speaking := map[*cell]*Difference{}
	for _, at := range cells {
		d, above := f.delta(member, baseline, picker.items(at)), speaking[at.parent]
		if above != nil && above.delta == d && named[at] == nil {
			speaking[at] = above
			continue
		}
		if above != nil && above.delta != d {
			above.ExceptPaths = append(above.ExceptPaths, at.path)
		}
		if d != (delta{}) {
			speaking[at] = &Difference{
				Path: at.path, Through: named[at], delta: d,
				Gains: f.privilegeNames(d.gainedOnAll), GainsInPart: f.privilegeNames(d.gainedOnSome.Without(d.gainedOnAll)),
				Loses: f.privilegeNames(d.lostOnAll), LosesInPart: f.privilegeNames(d.lostOnSome.Without(d.lostOnAll)),
			}
			reach.Areas = append(reach.Areas, speaking[at])
		}
	}
	for _, doubt := range picker.doubtWords() {
		reach.Incomplete = append(reach.Incomplete, "some items: "+doubt)
	}
	return reach
}

func (f *Finder) delta(member, baseline *engine.Subject, items []engine.Item) delta {
	d := delta{gainedOnAll: f.all, lostOnAll: f.all}
	for i, item := range items {
		own, _ := f.held(member, item)
		common, _ := f.held(baseline, item)
		gained, lost := own.Without(common), common.Without(own)
		if i > 0 && f.site.Set.IsAccessControlContent(item.Path) {
			// Reading and writing follow from the other privileges there, and say nothing about ordinary content.
			gained, lost = gained.Without(f.remapped).Union(d.gainedOnAll.Intersect(f.remapped)), lost.Without(f.remapped).Union(d.lostOnAll.Intersect(f.remapped))
		}
		d = delta{d.gainedOnAll.Intersect(gained), d.gainedOnSome.Union(gained), d.lostOnAll.Intersect(lost), d.lostOnSome.Union(lost)}
	}
	return d
}

// String says the difference in words, without its paths.
func (d *Difference) String() string {
	var phrases []string
	for i, names := range [][]string{d.Gains, d.GainsInPart, d.Loses, d.LosesInPart} {
		if len(names) > 0 {
			phrases = append(phrases, [...]string{"", "", "loses ", "loses "}[i]+review.JoinQuoted(names, review.Printable)+[...]string{"", " on some items"}[i%2])
		}
	}
	return strings.Join(phrases, "; ")
}
