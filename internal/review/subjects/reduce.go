package subjects

import (
	"cmp"
	"slices"
)

// Prune drops each class that another one contains. The rest hold exactly the same subjects.
func Prune(classes []Class) []Class {
	return reduce(classes, func(wide *Class, narrow Class) bool {
		return narrow.Within(*wide)
	})
}

// Summarise folds each class into a wider one, which gives up the exceptions
// that they do not share. The rest hold the same subjects and maybe more. A
// class that overrides an exception of the wider one is worth telling, and stays.
func Summarise(classes []Class) []Class {
	return reduce(classes, func(wide *Class, narrow Class) bool {
		if slices.ContainsFunc(narrow.All, wide.excepts) {
			return false
		}
		wide.Except = narrow.shared(*wide)
		return true
	})
}

// Within reports whether c asks for all that other does, and has all its exceptions.
func (c Class) Within(other Class) bool {
	lacks := func(p Principal) bool { return !slices.Contains(c.All, p) }
	return !slices.ContainsFunc(other.All, lacks) && len(c.shared(other)) == len(other.Except)
}

func (c Class) excepts(p Principal) bool {
	_, found := slices.BinarySearchFunc(c.Except, p, Compare)
	return found
}

// shared returns the exceptions of wide that c does not undo.
func (c Class) shared(wide Class) []Principal {
	var kept []Principal
	for _, p := range wide.Except {
		otherUser := p.IsUser && slices.ContainsFunc(c.All, func(own Principal) bool { return own.IsUser && own != p })
		if otherUser || c.excepts(p) {
			kept = append(kept, p)
		}
	}
	return kept
}

// maxSubsets bounds the look-ups for one class; a class of more than eight principals is rare.
const maxSubsets = 1 << 8

// reduce offers each class to those whose All is a subset of its own, and keeps
// the ones that nobody absorbs, widest first.
func reduce(classes []Class, absorbs func(wide *Class, narrow Class) bool) []Class {
	slices.SortStableFunc(classes, func(a, b Class) int {
		return cmp.Or(len(a.All)-len(b.All), slices.CompareFunc(a.All, b.All, Compare), len(a.Except)-len(b.Except))
	})
	var kept []Class
	byKey := map[string][]int{}
	absorbed := func(class Class) bool {
		for mask := 0; mask < maxSubsets && mask>>len(class.All) == 0; mask++ {
			var subset []Principal
			for i, p := range class.All {
				if mask>>i&1 == 1 {
					subset = append(subset, p)
				}
			}
			if slices.ContainsFunc(byKey[key(subset)], func(i int) bool { return absorbs(&kept[i], class) }) {
				return true
			}
		}
		return false
	}
	for _, class := range classes {
		if !absorbed(class) {
			byKey[class.Key()] = append(byKey[class.Key()], len(kept))
			kept = append(kept, class)
		}
	}
	return kept
}

// Widen returns c with only the exceptions that other, which c is to stand for, has too.
func (c Class) Widen(other Class) Class {
	c.Except = other.shared(c)
	return c
}

// Gather folds the classes of single members into the class of a group that they
// are in, where there are more than few of them: a new group of a thousand
// users is one fact. The rest hold the same subjects and maybe more.
func Gather(classes []Class, directory *Directory, cohorts *Cohorts, few int) []Class {
	single := map[Principal]int{}
	for i, class := range classes {
		if len(class.All) == 1 {
			single[class.All[0]] = i
		}
	}
	if len(single) <= few && cohorts == nil {
		return classes
	}
	followers, count := map[int][]int{}, map[int]int{}
	for p, i := range single {
		// The outermost group is last. In a cycle there is none.
		for _, group := range slices.Backward(directory.Above(p)[1:]) {
			j, ok := single[group]
			if !ok || slices.Contains(directory.Above(group), p) {
				continue
			}
			if n := cohorts.countIn(p, directory, group); n > 0 {
				followers[j], count[j] = append(followers[j], i), count[j]+n
				break
			}
		}
	}
	folded := map[int]bool{}
	for j := range classes {
		if count[j] <= few {
			continue
		}
		for _, i := range followers[j] {
			if count[i] <= few {
				classes[j], folded[i] = classes[j].Widen(classes[i]), true
			}
		}
	}
	var kept []Class
	for i, class := range classes {
		if !folded[i] {
			kept = append(kept, class)
		}
	}
	return kept
}
