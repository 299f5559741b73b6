BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('v3.2.0.a');
CREATE TABLE studies (
	study_id INTEGER NOT NULL, 
	study_name VARCHAR(512) NOT NULL, 
	PRIMARY KEY (study_id)
);
INSERT INTO "studies" VALUES(1,'deployplan-8e75a710216b69f9');
CREATE TABLE study_directions (
	study_direction_id INTEGER NOT NULL, 
	direction VARCHAR(8) NOT NULL, 
	study_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	PRIMARY KEY (study_direction_id), 
	UNIQUE (study_id, objective), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_directions" VALUES(1,'MINIMIZE',1,0);
INSERT INTO "study_directions" VALUES(2,'MINIMIZE',1,1);
INSERT INTO "study_directions" VALUES(3,'MINIMIZE',1,2);
CREATE TABLE study_system_attributes (
	study_system_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_system_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_system_attributes" VALUES(1,1,'study:metric_names','["total_cost", "accuracy", "anchors"]');
INSERT INTO "study_system_attributes" VALUES(2,1,'deployplan','{"proved": [[0, 6, 20.0, {"name": "Flat", "solve_for": "accuracy", "anchors": 6, "d_min": 1.0, "d_max": 20.0, "accuracy": 0.1692, "epsilon_th": 0.02862864, "max_outage": 0.02, "criterion": "bound", "radio": null, "sigma_1m": 0.0, "noise_floor": 0.13, "path_loss_exponent": 2.0, "max_range": 20.0, "ts": null, "bandwidth": null, "effective_bandwidth": null, "snr_db": null, "wave_speed": null, "calibrated_from": null, "calibrated_to": null, "anchor_count": "fixed", "link_availability": 1.0, "area": 10000.0, "anchor_price": 150.0, "confidence": 0.9999871794871795, "seed": 1, "status": "met", "p_out": 0.018807623421990525, "p_out_low": 0.018004889000919743, "p_out_high": 0.019629475137337902, "samples": 23170, "theorem_answer": 0.167875, "theorem_p_out": 0.01902505778102219, "close_call": false, "anchor_density": 0.004786614829831439, "total_anchors": 48, "total_cost": 7200.0, "message": null, "warnings": [], "nearest": {}, "candidates": [{"anchors": 6, "d_max": 20.0, "accuracy": 0.1679, "p_out": 0.020077358484026805, "p_out_low": 0.019353895933058855, "p_out_high": 0.020821208290284617, "samples": 32768, "theorem_p_out": 0.019980652122112003, "verdict": "undecided"}, {"anchors": 6, "d_max": 20.0, "accuracy": 0.1692, "p_out": 0.018807623421990525, "p_out_low": 0.018004889000919743, "p_out_high": 0.019629475137337902, "samples": 23170, "theorem_p_out": 0.01902505778102219, "verdict": "met"}, {"anchors": 6, "d_max": 20.0, "accuracy": 0.1686, "p_out": 0.01961932425629214, "p_out_low": 0.018915828209253804, "p_out_high": 0.020342561283470027, "samples": 32768, "theorem_p_out": 0.019457956124820902, "verdict": "undecided"}, {"anchors": 6, "d_max": 20.0, "accuracy": 0.1672, "p_out": 0.02056268164024893, "p_out_low": 0.020038302109198113, "p_out_high": 0.021097433210191478, "samples": 65536, "theorem_p_out": 0.02051966161538769, "verdict": "not_met"}]}], [0, 7, 20.0, {"name": "Flat", "solve_for": "accuracy", "anchors": 7, "d_min": 1.0, "d_max": 20.0, "accuracy": 0.1431, "epsilon_th": 0.02047761, "max_outage": 0.02, "criterion": "bound", "radio": null, "sigma_1m": 0.0, "noise_floor": 0.13, "path_loss_exponent": 2.0, "max_range": 20.0, "ts": null, "bandwidth": null, "effective_bandwidth": null, "snr_db": null, "wave_speed": null, "calibrated_from": null, "calibrated_to": null, "anchor_count": "fixed", "link_availability": 1.0, "area": 10000.0, "anchor_price": 150.0, "confidence": 0.9999871794871795, "seed": 1, "status": "met", "p_out": 0.018189946376721732, "p_out_low": 0.016510361192072474, "p_out_high": 0.01999569757695676, "samples": 5793, "theorem_answer": 0.141503, "theorem_p_out": 0.018196892230491764, "close_call": false, "anchor_density": 0.0055843839681366785, "total_anchors": 56, "total_cost": 8400.0, "message": null, "warnings": [], "nearest": {}, "candidates": [{"anchors": 7, "d_max": 20.0, "accuracy": 0.1437, "p_out": 0.01622612601212231, "p_out_low": 0.013279770761957967, "p_out_high": 0.019652511144815137, "samples": 1448, "theorem_p_out": 0.017572649098680854, "verdict": "met"}, {"anchors": 7, "d_max": 20.0, "accuracy": 0.1425, "p_out": 0.018678458201444863, "p_out_low": 0.017209993996735038, "p_out_high": 0.020239552492045954, "samples": 8192, "theorem_p_out": 0.018847985984040347, "verdict": "undecided"}, {"anchors": 7, "d_max": 20.0, "accuracy": 0.1431, "p_out": 0.018189946376721732, "p_out_low": 0.016510361192072474, "p_out_high": 0.01999569757695676, "samples": 5793, "theorem_p_out": 0.018196892230491764, "verdict": "met"}]}], [0, 8, 20.0, {"name": "Flat", "solve_for": "accuracy", "anchors": 8, "d_min": 1.0, "d_max": 20.0, "accuracy": 0.1265, "epsilon_th": 0.01600225, "max_outage": 0.02, "criterion": "bound", "radio": null, "sigma_1m": 0.0, "noise_floor": 0.13, "path_loss_exponent": 2.0, "max_range": 20.0, "ts": null, "bandwidth": null, "effective_bandwidth": null, "snr_db": null, "wave_speed": null, "calibrated_from": null, "calibrated_to": null, "anchor_count": "fixed", "link_availability": 1.0, "area": 10000.0, "anchor_price": 150.0, "confidence": 0.9999871794871795, "seed": 1, "status": "met", "p_out": 0.017097842242035997, "p_out_low": 0.015694535342191878, "p_out_high": 0.018593283312031954, "samples": 8192, "theorem_answer": 0.124832, "theorem_p_out": 0.017326646296961675, "close_call": false, "anchor_density": 0.006382153106441918, "total_anchors": 64, "total_cost": 9600.0, "message": null, "warnings": [], "nearest": {}, "candidates": [{"anchors": 8, "d_max": 20.0, "accuracy": 0.1265, "p_out": 0.017097842242035997, "p_out_low": 0.015694535342191878, "p_out_high": 0.018593283312031954, "samples": 8192, "theorem_p_out": 0.017326646296961675, "verdict": "met"}]}], [4, 7, 56.43, {"name": "Tunable", "solve_for": "check", "anchors": 7, "d_min": 1.0, "d_max": 56.43, "accuracy": 0.2, "epsilon_th": 0.04000000000000001, "max_outage": 0.02, "criterion": "bound", "radio": null, "sigma_1m": 0.004652822229628134, "noise_floor": 0.0, "path_loss_exponent": 2.0, "max_range": 60.0, "ts": null, "bandwidth": 1000000000.0, "effective_bandwidth": null, "snr_db": 28.0, "wave_speed": null, "calibrated_from": null, "calibrated_to": null, "anchor_count": "fixed", "link_availability": 1.0, "area": 10000.0, "anchor_price": 1060.0, "confidence": 0.9999871794871795, "seed": 1, "status": "met", "p_out": 0.019216571491707284, "p_out_low": 0.018498094819426648, "p_out_high": 0.01995752420140316, "samples": 46341, "theorem_answer": null, "theorem_p_out": 0.030022269190150178, "close_call": false, "anchor_density": 0.0006999458975640795, "total_anchors": 7, "total_cost": 7420.0, "message": null, "warnings": [], "nearest": {}, "candidates": [{"anchors": 7, "d_max": 56.43, "accuracy": 0.2, "p_out": 0.019216571491707284, "p_out_low": 0.018498094819426648, "p_out_high": 0.01995752420140316, "samples": 46341, "theorem_p_out": 0.030022269190150178, "verdict": "met"}]}]], "version": "0.2.0", "format_version": 1}');
CREATE TABLE study_user_attributes (
	study_user_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_user_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_user_attributes" VALUES(1,1,'name','null');
CREATE TABLE trial_heartbeats (
	trial_heartbeat_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	heartbeat DATETIME NOT NULL, 
	PRIMARY KEY (trial_heartbeat_id), 
	UNIQUE (trial_id), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_intermediate_values (
	trial_intermediate_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	step INTEGER NOT NULL, 
	intermediate_value FLOAT, 
	intermediate_value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_intermediate_value_id), 
	UNIQUE (trial_id, step), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_params (
	param_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	param_name VARCHAR(512), 
	param_value FLOAT, 
	distribution_json TEXT, 
	PRIMARY KEY (param_id), 
	UNIQUE (trial_id, param_name), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_params" VALUES(1,1,'radio',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0, 1]}}');
INSERT INTO "trial_params" VALUES(2,1,'bandwidth',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(3,1,'power',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(4,1,'anchors',8.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 3, "high": 8}}');
INSERT INTO "trial_params" VALUES(5,1,'range',0.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 23}}');
INSERT INTO "trial_params" VALUES(6,2,'radio',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0, 1]}}');
INSERT INTO "trial_params" VALUES(7,2,'bandwidth',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(8,2,'power',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(9,2,'anchors',8.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 3, "high": 8}}');
INSERT INTO "trial_params" VALUES(10,2,'range',0.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 23}}');
INSERT INTO "trial_params" VALUES(11,3,'radio',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0, 1]}}');
INSERT INTO "trial_params" VALUES(12,3,'bandwidth',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(13,3,'power',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(14,3,'anchors',7.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 3, "high": 8}}');
INSERT INTO "trial_params" VALUES(15,3,'range',0.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 23}}');
INSERT INTO "trial_params" VALUES(16,4,'radio',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0, 1]}}');
INSERT INTO "trial_params" VALUES(17,4,'bandwidth',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(18,4,'power',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 1}}');
INSERT INTO "trial_params" VALUES(19,4,'anchors',7.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 3, "high": 8}}');
INSERT INTO "trial_params" VALUES(20,4,'range',0.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 23}}');
CREATE TABLE trial_system_attributes (
	trial_system_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_system_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_system_attributes" VALUES(1,1,'fixed_params','{"radio": 0, "anchors": 8, "bandwidth": 1, "power": 1, "range": 0}');
INSERT INTO "trial_system_attributes" VALUES(2,1,'constraints:limits','-0.4325818181818183');
INSERT INTO "trial_system_attributes" VALUES(3,2,'fixed_params','{"radio": 1, "anchors": 8, "bandwidth": 1, "power": 1, "range": 0}');
INSERT INTO "trial_system_attributes" VALUES(4,2,'constraints:limits','-0.16174545454545464');
INSERT INTO "trial_system_attributes" VALUES(5,3,'fixed_params','{"radio": 0, "anchors": 7, "bandwidth": 1, "power": 1, "range": 0}');
INSERT INTO "trial_system_attributes" VALUES(6,3,'constraints:limits','-0.35680454545454554');
INSERT INTO "trial_system_attributes" VALUES(7,4,'fixed_params','{"radio": 1, "anchors": 7, "bandwidth": 1, "power": 1, "range": 0}');
INSERT INTO "trial_system_attributes" VALUES(8,4,'constraints:limits','-0.05423636363636375');
CREATE TABLE trial_user_attributes (
	trial_user_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_user_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_user_attributes" VALUES(1,1,'design','[0, 8, 20.0]');
INSERT INTO "trial_user_attributes" VALUES(2,1,'radio','"Flat"');
INSERT INTO "trial_user_attributes" VALUES(3,1,'bandwidth','null');
INSERT INTO "trial_user_attributes" VALUES(4,1,'power_db','0.0');
INSERT INTO "trial_user_attributes" VALUES(5,1,'d_max','20.0');
INSERT INTO "trial_user_attributes" VALUES(6,1,'evaluated','true');
INSERT INTO "trial_user_attributes" VALUES(7,2,'design','[4, 8, 56.43]');
INSERT INTO "trial_user_attributes" VALUES(8,2,'radio','"Tunable"');
INSERT INTO "trial_user_attributes" VALUES(9,2,'bandwidth','1000000000.0');
INSERT INTO "trial_user_attributes" VALUES(10,2,'power_db','0.0');
INSERT INTO "trial_user_attributes" VALUES(11,2,'d_max','56.43');
INSERT INTO "trial_user_attributes" VALUES(12,2,'evaluated','true');
INSERT INTO "trial_user_attributes" VALUES(13,3,'design','[0, 7, 20.0]');
INSERT INTO "trial_user_attributes" VALUES(14,3,'radio','"Flat"');
INSERT INTO "trial_user_attributes" VALUES(15,3,'bandwidth','null');
INSERT INTO "trial_user_attributes" VALUES(16,3,'power_db','0.0');
INSERT INTO "trial_user_attributes" VALUES(17,3,'d_max','20.0');
INSERT INTO "trial_user_attributes" VALUES(18,3,'evaluated','true');
INSERT INTO "trial_user_attributes" VALUES(19,4,'design','[4, 7, 56.43]');
INSERT INTO "trial_user_attributes" VALUES(20,4,'radio','"Tunable"');
INSERT INTO "trial_user_attributes" VALUES(21,4,'bandwidth','1000000000.0');
INSERT INTO "trial_user_attributes" VALUES(22,4,'power_db','0.0');
INSERT INTO "trial_user_attributes" VALUES(23,4,'d_max','56.43');
INSERT INTO "trial_user_attributes" VALUES(24,4,'evaluated','true');
CREATE TABLE trial_values (
	trial_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	value FLOAT, 
	value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_value_id), 
	UNIQUE (trial_id, objective), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_values" VALUES(1,1,0,9600.0,'FINITE');
INSERT INTO "trial_values" VALUES(2,1,1,0.124832,'FINITE');
INSERT INTO "trial_values" VALUES(3,1,2,8.0,'FINITE');
INSERT INTO "trial_values" VALUES(4,2,0,8480.0,'FINITE');
INSERT INTO "trial_values" VALUES(5,2,1,0.184416,'FINITE');
INSERT INTO "trial_values" VALUES(6,2,2,8.0,'FINITE');
INSERT INTO "trial_values" VALUES(7,3,0,8400.0,'FINITE');
INSERT INTO "trial_values" VALUES(8,3,1,0.141503,'FINITE');
INSERT INTO "trial_values" VALUES(9,3,2,7.0,'FINITE');
INSERT INTO "trial_values" VALUES(10,4,0,7420.0,'FINITE');
INSERT INTO "trial_values" VALUES(11,4,1,0.208068,'FINITE');
INSERT INTO "trial_values" VALUES(12,4,2,7.0,'FINITE');
CREATE TABLE trials (
	trial_id INTEGER NOT NULL, 
	number INTEGER, 
	study_id INTEGER, 
	state VARCHAR(8) NOT NULL, 
	datetime_start DATETIME, 
	datetime_complete DATETIME, 
	PRIMARY KEY (trial_id), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "trials" VALUES(1,0,1,'COMPLETE','2026-12-20 07:08:55.790868','2026-12-20 07:08:55.798184');
INSERT INTO "trials" VALUES(2,1,1,'COMPLETE','2026-12-20 07:08:55.798367','2026-12-20 07:08:55.802776');
INSERT INTO "trials" VALUES(3,2,1,'COMPLETE','2026-12-20 07:08:55.802950','2026-12-20 07:08:55.807430');
INSERT INTO "trials" VALUES(4,3,1,'COMPLETE','2026-12-20 07:08:55.807607','2026-12-20 07:08:55.812273');
CREATE TABLE version_info (
	version_info_id INTEGER NOT NULL, 
	schema_version INTEGER, 
	library_version VARCHAR(256), 
	PRIMARY KEY (version_info_id), 
	CHECK (version_info_id=1)
);
INSERT INTO "version_info" VALUES(1,12,'5.1.0');
CREATE UNIQUE INDEX ix_studies_study_name ON studies (study_name);
CREATE INDEX ix_trials_study_id ON trials (study_id);
COMMIT;
