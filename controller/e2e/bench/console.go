//go:build linux

package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// consoleLines are one of each kind: lines that move, look, set the router, and change the kernel.
const consoleLines = `enable
show running-config
show ip route
show ip protocols
show ip rip database
ping R10
configure terminal
interface loopback 1
ip address 192.0.2.1 255.255.255.0
router rip
network 192.0.2.0
passive-interface eth1
no passive-interface eth1
no network 192.0.2.0
ip route 198.51.100.0 255.255.255.0 null0
no ip route 198.51.100.0 255.255.255.0
interface eth1
shutdown
no shutdown
no interface loopback 1
end
clear ip route *
write
disable`

// console times each line as an open console sends it, on a lab of ten routers.
func console(subject string) error {
	const repeats = 5
	s, _ := model.FromShape("random", "10", 1) // a constant
	if err := write("lab.clab.yml", s.Spec("").Text); err != nil {
		return err
	}
	defer endLab("riplab", "down")
	if _, _, err := run("riplab", "up", "--runtime", runtimeOf[subject]); err != nil {
		return err
	}
	name, value, _ := strings.Cut(stateSetting, "=")
	os.Setenv(name, value)
	labs, err := instance.List()
	if err != nil {
		return err
	}
	conn, err := labs[0].Connect(context.Background())
	if err != nil {
		return err
	}
	defer conn.Close()
	var times []float64
	for _, line := range slices.Repeat(strings.Split(consoleLines, "\n"), repeats) {
		began := time.Now()
		response, err := pb.NewLabClient(conn).Console(context.Background(),
			&pb.ConsoleRequest{Node: "R1", Lines: []string{line}, Interactive: true})
		times = append(times, time.Since(began).Seconds()*1000)
		if err != nil || response.GetReplies()[0].GetRefused() {
			return fmt.Errorf("%s: %v %w", line, response, err)
		}
	}
	report("median line, ms", median(times))
	report("slowest line, ms", slices.Max(times))
	return nil
}
