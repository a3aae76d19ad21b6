package solve_test

import (
	"testing"

	"github.com/riplab/riplab/controller/internal/course/solve"
)

const tenNodes = "A-B:2 A-C:5 A-D B-C:3 B-D:2 C-D:3 C-E C-F:5 D-E E-F:2 F-G:4 G-H H-I:6 I-J:2 J-F:9 G-J:3"

func BenchmarkTenNodes(b *testing.B) {
	for b.Loop() {
		run(b, tenNodes, solve.Problem{})
	}
}

func BenchmarkCountOfAThousandRounds(b *testing.B) {
	for b.Loop() {
		run(b, "X-Y:4 Y-Z X-Z:1000", solve.Problem{Then: []string{"link set X Y --cost 2000"}})
	}
}
