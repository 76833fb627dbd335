* The mismatch variables, x_<device>_<finger>_<kind>. Each is standard normal; 0 is nominal.
.param x_rb_1_r=0
.param x_rb_2_r=0
.param x_mb1_1_vth=0 x_mb1_1_mu=0 x_mb1_1_l=0
.param x_mb1_2_vth=0 x_mb1_2_mu=0 x_mb1_2_l=0
.param x_mb2_1_vth=0 x_mb2_1_mu=0 x_mb2_1_l=0
.param x_mb2_2_vth=0 x_mb2_2_mu=0 x_mb2_2_l=0
.param x_mb3_1_vth=0 x_mb3_1_mu=0 x_mb3_1_l=0
.param x_mb3_2_vth=0 x_mb3_2_mu=0 x_mb3_2_l=0
.param x_mps1_1_vth=0 x_mps1_1_mu=0 x_mps1_1_l=0
.param x_mps1_2_vth=0 x_mps1_2_mu=0 x_mps1_2_l=0
.param x_mp1_1_vth=0 x_mp1_1_mu=0 x_mp1_1_l=0
.param x_mn1_1_vth=0 x_mn1_1_mu=0 x_mn1_1_l=0
.param x_mns1_1_vth=0 x_mns1_1_mu=0 x_mns1_1_l=0
.param x_mns1_2_vth=0 x_mns1_2_mu=0 x_mns1_2_l=0
.param x_cw1_1_c=0
.param x_mps2_1_vth=0 x_mps2_1_mu=0 x_mps2_1_l=0
.param x_mps2_2_vth=0 x_mps2_2_mu=0 x_mps2_2_l=0
.param x_mp2_1_vth=0 x_mp2_1_mu=0 x_mp2_1_l=0
.param x_mn2_1_vth=0 x_mn2_1_mu=0 x_mn2_1_l=0
.param x_mns2_1_vth=0 x_mns2_1_mu=0 x_mns2_1_l=0
.param x_mns2_2_vth=0 x_mns2_2_mu=0 x_mns2_2_l=0
.param x_cw2_1_c=0
.param x_mps3_1_vth=0 x_mps3_1_mu=0 x_mps3_1_l=0
.param x_mps3_2_vth=0 x_mps3_2_mu=0 x_mps3_2_l=0
.param x_mp3_1_vth=0 x_mp3_1_mu=0 x_mp3_1_l=0
.param x_mn3_1_vth=0 x_mn3_1_mu=0 x_mn3_1_l=0
.param x_mns3_1_vth=0 x_mns3_1_mu=0 x_mns3_1_l=0
.param x_mns3_2_vth=0 x_mns3_2_mu=0 x_mns3_2_l=0
.param x_cw3_1_c=0
.param x_mps4_1_vth=0 x_mps4_1_mu=0 x_mps4_1_l=0
.param x_mps4_2_vth=0 x_mps4_2_mu=0 x_mps4_2_l=0
.param x_mp4_1_vth=0 x_mp4_1_mu=0 x_mp4_1_l=0
.param x_mn4_1_vth=0 x_mn4_1_mu=0 x_mn4_1_l=0
.param x_mns4_1_vth=0 x_mns4_1_mu=0 x_mns4_1_l=0
.param x_mns4_2_vth=0 x_mns4_2_mu=0 x_mns4_2_l=0
.param x_cw4_1_c=0
.param x_mps5_1_vth=0 x_mps5_1_mu=0 x_mps5_1_l=0
.param x_mps5_2_vth=0 x_mps5_2_mu=0 x_mps5_2_l=0
.param x_mp5_1_vth=0 x_mp5_1_mu=0 x_mp5_1_l=0
.param x_mn5_1_vth=0 x_mn5_1_mu=0 x_mn5_1_l=0
.param x_mns5_1_vth=0 x_mns5_1_mu=0 x_mns5_1_l=0
.param x_mns5_2_vth=0 x_mns5_2_mu=0 x_mns5_2_l=0
.param x_cw5_1_c=0
