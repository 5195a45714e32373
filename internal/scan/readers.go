package scan

// readers is a set of audiences, one bit for each.
type readers string

func newReaders(count int, has func(audience int) bool) readers {
	bits := make([]byte, (count+7)/8)
	for a := range count {
		if has(a) {
			bits[a/8] |= 1 << (a % 8)
		}
	}
	return readers(bits)
}

func (r readers) has(audience int) bool { return r[audience/8]&(1<<(audience%8)) != 0 }

func (r readers) within(other readers) bool {
	for i := range len(r) {
		if r[i]&^other[i] != 0 {
			return false
		}
	}
	return true
}

func (r readers) empty() bool { return r.without(r) == r }

func (r readers) combine(other readers, op func(a, b byte) byte) readers {
	bits := []byte(r)
	for i := range bits {
		bits[i] = op(bits[i], other[i])
	}
	return readers(bits)
}

func (r readers) or(other readers) readers {
	return r.combine(other, func(a, b byte) byte { return a | b })
}

func (r readers) and(other readers) readers {
	return r.combine(other, func(a, b byte) byte { return a & b })
}

func (r readers) without(other readers) readers {
	return r.combine(other, func(a, b byte) byte { return a &^ b })
}

// class numbers a set of readers, so that the tables of text hold no pointers.
type class int32

// public is the class of what every audience may read.
const public class = 0

type classes struct {
	sets    []readers
	numbers map[readers]class
}

func newClasses(everyone readers) *classes {
	return &classes{sets: []readers{everyone}, numbers: map[readers]class{everyone: public}}
}

func (c *classes) of(r readers) class {
	number, known := c.numbers[r]
	if !known {
		number = class(len(c.sets)) //nolint:gosec // There are far fewer sets than that.
		c.sets, c.numbers[r] = append(c.sets, r), number
	}
	return number
}

func (c *classes) within(a, b class) bool { return a == b || c.sets[a].within(c.sets[b]) }

func (c *classes) union(a, b class) class {
	if c.within(b, a) {
		return a
	}
	return c.of(c.sets[a].or(c.sets[b]))
}
