* The mismatch variables, x_<device>_<finger>_<kind>. Each is standard normal; 0 is nominal.
.param x_rb_1_r=0
.param x_mb_1_vth=0 x_mb_1_mu=0 x_mb_1_l=0
.param x_m5_1_vth=0 x_m5_1_mu=0 x_m5_1_l=0
.param x_m5_2_vth=0 x_m5_2_mu=0 x_m5_2_l=0
.param x_m1_1_vth=0 x_m1_1_mu=0 x_m1_1_l=0
.param x_m1_2_vth=0 x_m1_2_mu=0 x_m1_2_l=0
.param x_m2_1_vth=0 x_m2_1_mu=0 x_m2_1_l=0
.param x_m2_2_vth=0 x_m2_2_mu=0 x_m2_2_l=0
.param x_m3_1_vth=0 x_m3_1_mu=0 x_m3_1_l=0
.param x_m3_2_vth=0 x_m3_2_mu=0 x_m3_2_l=0
.param x_m4_1_vth=0 x_m4_1_mu=0 x_m4_1_l=0
.param x_m4_2_vth=0 x_m4_2_mu=0 x_m4_2_l=0
.param x_mpass_1_vth=0 x_mpass_1_mu=0 x_mpass_1_l=0
.param x_mpass_2_vth=0 x_mpass_2_mu=0 x_mpass_2_l=0
.param x_rtop_1_r=0
.param x_rfoot_1_r=0
.param x_rfoot_2_r=0
