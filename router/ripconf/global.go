package ripconf

import (
	"strings"
)

// The global commands that do not bear on routing. Those of the first list have modes of their own.
const (
	otherModes = "line,vlan,ip dhcp pool,route-map,class-map,policy-map,control-plane,controller,crypto,voice," +
		"dial-peer,gatekeeper,archive,redundancy,telephony-service,ip sla,track,bfd,zone,ipv6 access-list,ipv6 dhcp"
	otherGlobals = "ip cef,ip dom.ain-lookup,ip domain-name,ip domain-list,ip name.-server,ip dhcp,ip host,ip http," +
		"ip ssh,ip flow-export,ip flow-cache,ip forward-protocol,ip icmp,ip tcp,ip subnet-zero,ip source-route," +
		"ip audit," +
		"ip auth-proxy,ip admission,ip ftp,ip tftp,ip scp,ip dns,ip bootp,ip finger,ip multicast-routing,ip nht," +
		"ip ips,ip inspect,ip gratuitous-arps,ip arp,ip igmp,ip local,ip nat pool,ip community-list,ip as-path," +
		"ip router-id,router-id,ipv6,service,log,logging,debug,enable,password,username,spanning-tree,snmp-server," +
		"ntp,cdp,lldp,license,aaa,clock,boot,frr,agentx,bgp,security,login"
	// execWords start the commands that are typed outside configuration mode.
	execWords = "en.able,dis.able,wr.ite,cop.y,sh.ow,do,ping,trace.route,reload,clear,undebug,terminal"
)

// readGlobal reads a command that belongs to no mode, or that starts one. It reports whether the line is such.
func (r *reader) readGlobal(l *line) bool {
	// In a DHCP pool, `host` is followed by an address.
	namesHost := l.startsWith("hostname") || l.startsWith("ho.stname") && len(l.words) == 2 && r.mode != elsewhere
	switch {
	case namesHost && len(l.words) > 1:
		l.takeWord()
		r.readHostname(l)
	case l.take("int.erface") && looksLikeInterface(l):
		r.enterInterface(l)
	case l.take("def.ault int.erface"):
		l.no = true // it wipes the interface
		r.enterInterface(l)
	case l.take("router") && r.enterRouter(l):
	case l.take("key ch.ain"):
		r.enterKeyChain(l)
	case l.take("ip access-l.ist"):
		r.enterAccessList(l)
	case l.startsWith(otherModes):
		r.passOver(l)
		r.mode = elsewhere
	case l.takeAny("ex.it,end,quit,^z"):
		r.mode, r.gist = global, "exit"
	case l.take("conf.igure"):
		r.mode, r.history().isTyped, r.gist = global, true, "configure terminal"
	case l.takeAny("building configuration...,current configuration,current configuration:"),
		l.take("ver.sion") && strings.Contains(l.peek(), "."):
		r.mode, r.history().isListed, r.gist = global, true, "Building configuration..."
	default:
		return r.readGlobalSetting(l)
	}
	return true
}

// readGlobalSetting reads a global command that starts no mode.
func (r *reader) readGlobalSetting(l *line) bool {
	before := r.mode
	r.mode = global
	switch {
	case l.take("ip route"):
		r.readStatic(l)
	case l.take("acc.ess-list"):
		r.readAccessList(l)
	case l.take("ip pre.fix-list"):
		r.readPrefixList(l)
	case l.takeAny("ip routi.ng,ip forwarding"):
		r.device.routing = new(!l.no)
		r.device.Places.Gateway = l.Place
	case l.take("ip default-g.ateway"):
		r.device.Gateway, _ = l.takeAddress()
		r.device.Places.Gateway = l.Place
	case l.take("ip classless"):
		l.no = !l.no
		r.lack(l, "classful forwarding")
	case l.take("ip default-n.etwork"):
		r.lack(l, "default networks; use `default-information originate`")
	case l.takeAny("ipv6 route,ipv6 router"):
		r.lack(l, "reader for IPv6 routing in such a file")
		r.mode = elsewhere
	case l.takeAny("ip nat inside,ip nat outside,ip nat source"):
		r.lack(l, "NAT")
	case l.takeAny("vrf,ip vrf"):
		r.lack(l, "VRFs")
		r.mode = elsewhere
	case l.take("ip protocol"):
		r.lack(l, "route maps")
	default:
		// Some of these are also commands of a mode, which goes on.
		r.mode = before
		if !l.startsWith(otherGlobals) && !l.startsWith(execWords) {
			return false
		}
		r.passOver(l)
	}
	return true
}

// looksLikeInterface tells the rest of that command from a sentence, or from the header of a table.
func looksLikeInterface(l *line) bool {
	const longest = 6
	return len(l.words) == 1 || len(l.words) <= longest && strings.ContainsAny(strings.Join(l.words, ""), digits)
}

// enterRouter reports whether a protocol is named.
func (r *reader) enterRouter(l *line) bool {
	protocol := strings.ToLower(l.peek())
	switch {
	case l.take("r.ip"):
		r.enterRIP(l)
	case l.takeAny("o.spf,ospf6,ospfv3,e.igrp,igrp,b.gp,is.is,ripng,babel,openfabric,odr,pim"):
		r.mode = elsewhere
		r.lack(l, strings.ToUpper(protocol))
	default:
		return false
	}
	return true
}
