package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

const (
	depth      = 7
	queryCount = 4096 // many different paths, so that the policies do not all stay in the first-level cache
	groupCount = 500
)

// workload is a site, one signed-in visitor, and the paths that the visitor asks for.
type workload struct {
	cugs   map[string][]string // the groups at each path
	order  []string            // the keys of cugs, as generated
	groups []string            // the visitor's
	paths  []string
}

// newWorkload spreads CUGs over depths 3 to 6 of a tree, a tenth of them nested in another.
// Half of the CUGs admit the visitor, and nine in ten paths lie inside a CUG.
func newWorkload(cugs, visitorGroups int) workload {
	random := rand.New(rand.NewPCG(1, 2))
	w := workload{cugs: map[string][]string{}}
	for i := range visitorGroups {
		w.groups = append(w.groups, groupName(i))
	}
	for len(w.order) < cugs {
		path := descend(random, "/content", 3+random.IntN(4))
		if len(w.order) > 0 && random.IntN(10) == 0 {
			path = descend(random, w.order[random.IntN(len(w.order))], depth-1)
		}
		if w.cugs[path] != nil {
			continue
		}
		first := visitorGroups + random.IntN(groupCount-visitorGroups-2)
		members := []string{groupName(first), groupName(first + 1), groupName(first + 2)}
		if random.IntN(2) == 0 {
			members[random.IntN(len(members))] = w.groups[random.IntN(visitorGroups)]
		}
		w.cugs[path], w.order = members, append(w.order, path)
	}
	for range queryCount {
		from := w.order[random.IntN(cugs)]
		if random.IntN(10) == 0 {
			from = "/content/public"
		}
		w.paths = append(w.paths, descend(random, from, depth))
	}
	return w
}

func groupName(i int) string { return fmt.Sprint("group-", i) }

func descend(random *rand.Rand, path string, to int) string {
	words := [...]string{"content", "site", "lang", "topic", "year", "issue", "page"}
	for level := strings.Count(path, "/"); level < to; level++ {
		path = fmt.Sprintf("%s/%s%d", path, words[level], random.IntN(100))
	}
	return path
}

// nearest returns the path of the CUG that governs a path, or "".
func (w workload) nearest(path string) string {
	for path != "" && w.cugs[path] == nil {
		path = path[:strings.LastIndexByte(path, '/')]
	}
	return path
}

// allowed is the answer that every contender has to give.
func (w workload) allowed(path string) bool {
	cug := w.nearest(path)
	return cug == "" || slices.ContainsFunc(w.cugs[cug], func(group string) bool { return slices.Contains(w.groups, group) })
}

// floor does one hash look-up per ancestor and nothing else: the ancestors are cut out beforehand, and nothing is decided.
func (w workload) floor() decider {
	index := make(map[string]int32, len(w.order))
	for _, path := range w.order {
		index[path] = 1
	}
	ancestors := make([][depth]string, len(w.paths))
	for i, path := range w.paths {
		for level := range depth {
			ancestors[i][level], path = path, path[:strings.LastIndexByte(path, '/')]
		}
	}
	return func(i int) bool {
		var found int32
		for _, ancestor := range &ancestors[i] {
			found += index[ancestor]
		}
		return found > 0
	}
}
