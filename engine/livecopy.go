package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// MaxCopiedPolicies bounds how many policies of one kind a site has once its live copies are expanded.
const MaxCopiedPolicies = 1_000_000

// CheckLiveCopies reports a copy that overlaps its own blueprint, directly or through other copies.
func CheckLiveCopies(copies []LiveCopy) error {
	_, err := orderLiveCopies(copies, Covers)
	return err
}

// Covers is [Covers] for a site, which may ignore case.
func (s *Settings) Covers(root, path string) bool {
	return Covers(s.URLs.Fold(root), s.URLs.Fold(path))
}

// Rebase moves path from the subtree at from to the one at to, as a live copy
// does. If from does not cover path, it returns path and false.
func (s *Settings) Rebase(path, from, to string) (string, bool) {
	if !s.Covers(from, path) {
		return path, false
	}
	if !Covers(from, path) {
		// Folding may change a text's length, so count names to find how path spells from.
		depth := strings.Count(from, "/")
		from = strings.Join(strings.Split(path, "/")[:depth+1], "/")
	}
	return rebase(path, from, to), true
}

// InBlueprint reports whether live copies take a CUG or requirement that stands at path.
func (s *Settings) InBlueprint(path string) bool {
	return slices.ContainsFunc(s.LiveCopies, func(c LiveCopy) bool { return s.Covers(c.Blueprint, path) })
}

// InLiveCopy reports whether path may get a policy from a blueprint.
func (s *Settings) InLiveCopy(path string) bool {
	return slices.ContainsFunc(s.LiveCopies, func(c LiveCopy) bool {
		return slices.ContainsFunc(c.Copies, func(root string) bool { return s.Covers(root, path) })
	})
}

// orderLiveCopies puts each live copy after those that write into its blueprint, so that a copy of a copy works.
func orderLiveCopies(copies []LiveCopy, covers func(root, path string) bool) ([]LiveCopy, error) {
	var ordered []LiveCopy
	entered, done := make([]bool, len(copies)), make([]bool, len(copies))
	var visit func(i int) error
	visit = func(i int) error {
		blueprint := copies[i].Blueprint
		switch {
		case done[i]:
			return nil
		case entered[i]:
			return fmt.Errorf("the blueprint %q overlaps one of its own copies: keep each copy apart from its source", blueprint)
		}
		entered[i] = true
		overlaps := func(root string) bool { return covers(root, blueprint) || covers(blueprint, root) }
		for j, other := range copies {
			if slices.ContainsFunc(other.Copies, overlaps) {
				if err := visit(j); err != nil {
					return err
				}
			}
		}
		done[i] = true
		ordered = append(ordered, copies[i])
		return nil
	}
	for i := range copies {
		if err := visit(i); err != nil {
			return nil, err
		}
	}
	return ordered, nil
}

func (s *Settings) orderedLiveCopies() ([]LiveCopy, error) {
	copies, err := orderLiveCopies(s.LiveCopies, s.Covers)
	if err != nil {
		// Trees that overlap only when case is ignored are admitted, and so must load.
		return orderLiveCopies(s.LiveCopies, Covers)
	}
	return copies, nil
}

// expandLiveCopies adds what the copies take. Guards and closures go along, so
// that a copy is never more open than a blueprint whose policy is missing or broken.
func (p *Policy) expandLiveCopies() error {
	copies, err := p.orderedLiveCopies()
	if err != nil || len(copies) == 0 {
		return err
	}
	s := &p.Settings
	move := func(path, from, to string) string {
		moved, _ := s.Rebase(path, from, to)
		return moved
	}
	p.CUGs = expand(s, p.CUGs, copies, func(c CUG) string { return c.Path }, func(c CUG, from, to string) CUG {
		c.Blueprint, c.Path = cmp.Or(c.Blueprint, c.Path), move(c.Path, from, to)
		return c
	})
	p.Requirements = expand(s, p.Requirements, copies, func(r Requirement) string { return r.Path }, func(r Requirement, from, to string) Requirement {
		r.Blueprint, r.Path = cmp.Or(r.Blueprint, r.Path), move(r.Path, from, to)
		if r.LoginPath != "" {
			r.LoginPath = move(r.LoginPath, from, to)
		}
		return r
	})
	p.Closures = expand(s, p.Closures, copies, func(c Closure) string { return c.Path }, func(c Closure, from, to string) Closure {
		c.Path = move(c.Path, from, to)
		return c
	})
	p.CUG.GuardedPaths = expand(s, p.CUG.GuardedPaths, copies, func(path string) string { return path }, move)
	if max(len(p.CUGs), len(p.Requirements), len(p.Closures), len(p.CUG.GuardedPaths)) > MaxCopiedPolicies {
		return fmt.Errorf("live copies may expand to at most %d policies of one kind: use fewer copies", MaxCopiedPolicies)
	}
	return nil
}

// expand appends the moved policies, except where one of own stands. It stops just past MaxCopiedPolicies.
func expand[T any](s *Settings, own []T, copies []LiveCopy, pathOf func(T) string, move func(policy T, from, to string) T) []T {
	taken := make(map[string]bool, len(own))
	for _, policy := range own {
		taken[s.URLs.Fold(pathOf(policy))] = true
	}
	all := slices.Clip(own)
	for _, c := range copies {
		for _, policy := range all {
			if !s.Covers(c.Blueprint, pathOf(policy)) {
				continue
			}
			for _, root := range c.Copies {
				if moved := move(policy, c.Blueprint, root); !taken[s.URLs.Fold(pathOf(moved))] {
					all = append(all, moved)
				}
			}
			if len(all) > MaxCopiedPolicies {
				return all
			}
		}
	}
	return all
}
