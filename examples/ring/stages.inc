* Five current-starved inverters, not yet joined: stage k runs from in<k> to out<k>.
.include ../process.lib
.include variables.inc

vdd vdd 0 1.8

* Bias: a resistor sets the current of mb1, which mb2 and mb3 mirror to the upper rail.
rb_1 vdd rb1 {15k * sheet * (1 + 0.004 * x_rb_1_r)}
rb_2 rb1 nbias {15k * sheet * (1 + 0.004 * x_rb_2_r)}
xmb1_1 nbias nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mb1_1_vth} mu={x_mb1_1_mu} len={x_mb1_1_l}
xmb1_2 nbias nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mb1_2_vth} mu={x_mb1_2_mu} len={x_mb1_2_l}
xmb2_1 pbias nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mb2_1_vth} mu={x_mb2_1_mu} len={x_mb2_1_l}
xmb2_2 pbias nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mb2_2_vth} mu={x_mb2_2_mu} len={x_mb2_2_l}
xmb3_1 pbias pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mb3_1_vth} mu={x_mb3_1_mu} len={x_mb3_1_l}
xmb3_2 pbias pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mb3_2_vth} mu={x_mb3_2_mu} len={x_mb3_2_l}

* Stage 1.
xmps1_1 top1 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps1_1_vth} mu={x_mps1_1_mu} len={x_mps1_1_l}
xmps1_2 top1 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps1_2_vth} mu={x_mps1_2_mu} len={x_mps1_2_l}
xmp1_1 out1 in1 top1 vdd pfinger w=2.5 l=0.18 vth={x_mp1_1_vth} mu={x_mp1_1_mu} len={x_mp1_1_l}
xmn1_1 out1 in1 foot1 0 nfinger w=1 l=0.18 vth={x_mn1_1_vth} mu={x_mn1_1_mu} len={x_mn1_1_l}
xmns1_1 foot1 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns1_1_vth} mu={x_mns1_1_mu} len={x_mns1_1_l}
xmns1_2 foot1 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns1_2_vth} mu={x_mns1_2_mu} len={x_mns1_2_l}
cw1_1 out1 0 {12f * density * (1 + 0.02 * x_cw1_1_c)}

* Stage 2.
xmps2_1 top2 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps2_1_vth} mu={x_mps2_1_mu} len={x_mps2_1_l}
xmps2_2 top2 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps2_2_vth} mu={x_mps2_2_mu} len={x_mps2_2_l}
xmp2_1 out2 in2 top2 vdd pfinger w=2.5 l=0.18 vth={x_mp2_1_vth} mu={x_mp2_1_mu} len={x_mp2_1_l}
xmn2_1 out2 in2 foot2 0 nfinger w=1 l=0.18 vth={x_mn2_1_vth} mu={x_mn2_1_mu} len={x_mn2_1_l}
xmns2_1 foot2 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns2_1_vth} mu={x_mns2_1_mu} len={x_mns2_1_l}
xmns2_2 foot2 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns2_2_vth} mu={x_mns2_2_mu} len={x_mns2_2_l}
cw2_1 out2 0 {12f * density * (1 + 0.02 * x_cw2_1_c)}

* Stage 3.
xmps3_1 top3 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps3_1_vth} mu={x_mps3_1_mu} len={x_mps3_1_l}
xmps3_2 top3 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps3_2_vth} mu={x_mps3_2_mu} len={x_mps3_2_l}
xmp3_1 out3 in3 top3 vdd pfinger w=2.5 l=0.18 vth={x_mp3_1_vth} mu={x_mp3_1_mu} len={x_mp3_1_l}
xmn3_1 out3 in3 foot3 0 nfinger w=1 l=0.18 vth={x_mn3_1_vth} mu={x_mn3_1_mu} len={x_mn3_1_l}
xmns3_1 foot3 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns3_1_vth} mu={x_mns3_1_mu} len={x_mns3_1_l}
xmns3_2 foot3 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns3_2_vth} mu={x_mns3_2_mu} len={x_mns3_2_l}
cw3_1 out3 0 {12f * density * (1 + 0.02 * x_cw3_1_c)}

* Stage 4.
xmps4_1 top4 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps4_1_vth} mu={x_mps4_1_mu} len={x_mps4_1_l}
xmps4_2 top4 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps4_2_vth} mu={x_mps4_2_mu} len={x_mps4_2_l}
xmp4_1 out4 in4 top4 vdd pfinger w=2.5 l=0.18 vth={x_mp4_1_vth} mu={x_mp4_1_mu} len={x_mp4_1_l}
xmn4_1 out4 in4 foot4 0 nfinger w=1 l=0.18 vth={x_mn4_1_vth} mu={x_mn4_1_mu} len={x_mn4_1_l}
xmns4_1 foot4 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns4_1_vth} mu={x_mns4_1_mu} len={x_mns4_1_l}
xmns4_2 foot4 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns4_2_vth} mu={x_mns4_2_mu} len={x_mns4_2_l}
cw4_1 out4 0 {12f * density * (1 + 0.02 * x_cw4_1_c)}

* Stage 5.
xmps5_1 top5 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps5_1_vth} mu={x_mps5_1_mu} len={x_mps5_1_l}
xmps5_2 top5 pbias vdd vdd pfinger w=2.5 l=0.3 vth={x_mps5_2_vth} mu={x_mps5_2_mu} len={x_mps5_2_l}
xmp5_1 out5 in5 top5 vdd pfinger w=2.5 l=0.18 vth={x_mp5_1_vth} mu={x_mp5_1_mu} len={x_mp5_1_l}
xmn5_1 out5 in5 foot5 0 nfinger w=1 l=0.18 vth={x_mn5_1_vth} mu={x_mn5_1_mu} len={x_mn5_1_l}
xmns5_1 foot5 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns5_1_vth} mu={x_mns5_1_mu} len={x_mns5_1_l}
xmns5_2 foot5 nbias 0 0 nfinger w=0.8 l=0.3 vth={x_mns5_2_vth} mu={x_mns5_2_mu} len={x_mns5_2_l}
cw5_1 out5 0 {12f * density * (1 + 0.02 * x_cw5_1_c)}
