//go:build linux

package kernel

import (
	"cmp"
	"hash/maphash"
	"iter"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
)

// moveTo chooses the table and priority of routes from now on. The next Reconcile moves those that there are.
func (t *table) moveTo(table, priority int) {
	t.number, t.priority, t.strayed = table, priority, true
}

// Reconcile queues whatever makes our routes in the kernel equal to the wanted ones,
// and returns how many writes that is.
func (t *table) Reconcile(wanted iter.Seq2[netip.Prefix, host.Path]) (int, error) {
	if same, err := t.matches(wanted); same || err != nil {
		t.strayed = t.strayed && !same
		return 0, err
	}
	present, err := t.installed()
	if err != nil {
		return 0, err
	}
	var missing []route
	for prefix, path := range wanted {
		for r := range t.routes(prefix, path) {
			if !present[r] {
				missing = append(missing, r)
			}
			delete(present, r)
		}
	}
	for _, r := range missing {
		t.queue(unix.RTM_NEWROUTE, r)
	}
	for r := range present {
		t.queue(unix.RTM_DELROUTE, r)
	}
	t.strayed = false
	return len(missing) + len(present), nil
}

// matches reports whether nothing is to be done, as is usual. It compares sums of hashes, and so needs no memory.
func (t *table) matches(wanted iter.Seq2[netip.Prefix, host.Path]) (bool, error) {
	seed := maphash.MakeSeed()
	sum, err := consistently(func() (sum uint64, err error) {
		err = t.eachInstalled(func(r route) { sum += maphash.Comparable(seed, r) })
		return sum, err
	})
	for prefix, path := range wanted {
		for r := range t.routes(prefix, path) {
			sum -= maphash.Comparable(seed, r)
		}
	}
	return err == nil && sum == 0, err
}

func (t *table) installed() (map[route]bool, error) {
	return consistently(func() (map[route]bool, error) {
		routes := map[route]bool{}
		return routes, t.eachInstalled(func(r route) { routes[r] = true })
	})
}

func (t *table) eachInstalled(visit func(route)) error {
	t.send()
	visitPaths := func(r kernelRoute) {
		if r.table != t.number && !t.strayed {
			return
		}
		found := route{
			prefix: r.prefix, table: r.table, priority: int(r.priority), tos: int(r.Tos),
			nextHopID: r.nextHopID, isRIPng: r.Protocol == protocolRIPng,
		}
		if r.nextHopID != 0 {
			visit(found)
			return
		}
		for found.path = range kernelPaths(r.prefix, r.path()) {
			visit(found)
		}
	}
	for _, family := range t.families.Each() {
		if err := dumpRoutes(family, isOurs, visitPaths); err != nil {
			return err
		}
	}
	return nil
}

// Installed returns the routes of ours that the kernel has, but for those that discard.
func (t *table) Installed() (map[netip.Prefix]host.Path, error) {
	return consistently(func() (paths map[netip.Prefix]host.Path, err error) {
		paths = map[netip.Prefix]host.Path{}
		for _, family := range t.families.Each() {
			err = cmp.Or(err, dumpRoutes(family, isOurs, func(r kernelRoute) {
				if path := r.path(); !path.Discard {
					paths[r.prefix] = path
				}
			}))
		}
		return paths, err
	})
}
