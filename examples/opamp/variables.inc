* The mismatch variables, x_<device>_<finger>_<kind>. Each is standard normal; 0 is nominal.
.param x_m8_1_vth=0 x_m8_1_mu=0 x_m8_1_l=0
.param x_m8_2_vth=0 x_m8_2_mu=0 x_m8_2_l=0
.param x_rb_1_r=0
.param x_rb_2_r=0
.param x_rb_3_r=0
.param x_rb_4_r=0
.param x_m5_1_vth=0 x_m5_1_mu=0 x_m5_1_l=0
.param x_m5_2_vth=0 x_m5_2_mu=0 x_m5_2_l=0
.param x_m5_3_vth=0 x_m5_3_mu=0 x_m5_3_l=0
.param x_m5_4_vth=0 x_m5_4_mu=0 x_m5_4_l=0
.param x_m1_1_vth=0 x_m1_1_mu=0 x_m1_1_l=0
.param x_m1_2_vth=0 x_m1_2_mu=0 x_m1_2_l=0
.param x_m1_3_vth=0 x_m1_3_mu=0 x_m1_3_l=0
.param x_m1_4_vth=0 x_m1_4_mu=0 x_m1_4_l=0
.param x_m1_5_vth=0 x_m1_5_mu=0 x_m1_5_l=0
.param x_m1_6_vth=0 x_m1_6_mu=0 x_m1_6_l=0
.param x_m1_7_vth=0 x_m1_7_mu=0 x_m1_7_l=0
.param x_m1_8_vth=0 x_m1_8_mu=0 x_m1_8_l=0
.param x_m2_1_vth=0 x_m2_1_mu=0 x_m2_1_l=0
.param x_m2_2_vth=0 x_m2_2_mu=0 x_m2_2_l=0
.param x_m2_3_vth=0 x_m2_3_mu=0 x_m2_3_l=0
.param x_m2_4_vth=0 x_m2_4_mu=0 x_m2_4_l=0
.param x_m2_5_vth=0 x_m2_5_mu=0 x_m2_5_l=0
.param x_m2_6_vth=0 x_m2_6_mu=0 x_m2_6_l=0
.param x_m2_7_vth=0 x_m2_7_mu=0 x_m2_7_l=0
.param x_m2_8_vth=0 x_m2_8_mu=0 x_m2_8_l=0
.param x_m3_1_vth=0 x_m3_1_mu=0 x_m3_1_l=0
.param x_m3_2_vth=0 x_m3_2_mu=0 x_m3_2_l=0
.param x_m3_3_vth=0 x_m3_3_mu=0 x_m3_3_l=0
.param x_m3_4_vth=0 x_m3_4_mu=0 x_m3_4_l=0
.param x_m4_1_vth=0 x_m4_1_mu=0 x_m4_1_l=0
.param x_m4_2_vth=0 x_m4_2_mu=0 x_m4_2_l=0
.param x_m4_3_vth=0 x_m4_3_mu=0 x_m4_3_l=0
.param x_m4_4_vth=0 x_m4_4_mu=0 x_m4_4_l=0
.param x_m6_1_vth=0 x_m6_1_mu=0 x_m6_1_l=0
.param x_m6_2_vth=0 x_m6_2_mu=0 x_m6_2_l=0
.param x_m6_3_vth=0 x_m6_3_mu=0 x_m6_3_l=0
.param x_m6_4_vth=0 x_m6_4_mu=0 x_m6_4_l=0
.param x_m6_5_vth=0 x_m6_5_mu=0 x_m6_5_l=0
.param x_m6_6_vth=0 x_m6_6_mu=0 x_m6_6_l=0
.param x_m6_7_vth=0 x_m6_7_mu=0 x_m6_7_l=0
.param x_m6_8_vth=0 x_m6_8_mu=0 x_m6_8_l=0
.param x_m6_9_vth=0 x_m6_9_mu=0 x_m6_9_l=0
.param x_m6_10_vth=0 x_m6_10_mu=0 x_m6_10_l=0
.param x_m6_11_vth=0 x_m6_11_mu=0 x_m6_11_l=0
.param x_m6_12_vth=0 x_m6_12_mu=0 x_m6_12_l=0
.param x_m7_1_vth=0 x_m7_1_mu=0 x_m7_1_l=0
.param x_m7_2_vth=0 x_m7_2_mu=0 x_m7_2_l=0
.param x_m7_3_vth=0 x_m7_3_mu=0 x_m7_3_l=0
.param x_m7_4_vth=0 x_m7_4_mu=0 x_m7_4_l=0
.param x_m7_5_vth=0 x_m7_5_mu=0 x_m7_5_l=0
.param x_m7_6_vth=0 x_m7_6_mu=0 x_m7_6_l=0
.param x_m7_7_vth=0 x_m7_7_mu=0 x_m7_7_l=0
.param x_m7_8_vth=0 x_m7_8_mu=0 x_m7_8_l=0
.param x_m7_9_vth=0 x_m7_9_mu=0 x_m7_9_l=0
.param x_m7_10_vth=0 x_m7_10_mu=0 x_m7_10_l=0
.param x_m7_11_vth=0 x_m7_11_mu=0 x_m7_11_l=0
.param x_m7_12_vth=0 x_m7_12_mu=0 x_m7_12_l=0
.param x_rz_1_r=0
.param x_rz_2_r=0
.param x_cc_1_c=0
.param x_cc_2_c=0
.param x_cc_3_c=0
.param x_cc_4_c=0
