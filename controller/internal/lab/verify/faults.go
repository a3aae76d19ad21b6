package verify

// Faults collects, over several moments, where packets did not arrive.
type Faults struct {
	// Loops holds the destinations toward which there was one.
	Loops map[string]bool
	// BlackHoles holds the sources and destinations whose packets were lost though there was a way.
	BlackHoles map[[2]string]bool
}

// AddFaults adds the loops and black holes that exist now.
func (j *Judge) AddFaults(faults *Faults) {
	for _, to := range j.network.Nodes {
		if !to.Destination.IsValid() {
			continue
		}
		standings := j.solve(j.covering(to.Destination))
		for i, fate := range j.Walk(to.Destination) {
			if fate.Loop != nil {
				faults.Loops[to.Name+to.Suffix] = true
			} else if !fate.Delivered && standings[i].metric != unreachable {
				faults.BlackHoles[[2]string{j.network.Nodes[i].Name, to.Name + to.Suffix}] = true
			}
		}
	}
}
