export const STYLE = `
*{box-sizing:border-box}
body{font:1rem/1.5 system-ui,sans-serif;margin:0;color:#1b1f24;background:#f5f6f8}
header{display:flex;flex-wrap:wrap;gap:.3rem 1.2rem;padding:.8rem 1rem;background:#1b2a41;color:#fff}
header a{color:#fff}header a:first-child{font-weight:700}header span{margin-left:auto}
main{max-width:64rem;margin:0 auto;padding:0 1rem 2rem;overflow-wrap:anywhere}
h1{font-size:1.5rem;line-height:1.25}h2{font-size:1.1rem;margin:0 0 .6rem}
a{color:#0b57b0}:focus-visible{outline:3px solid #d97706;outline-offset:2px}
section{background:#fff;border:1px solid #d9dde3;border-radius:.5rem;padding:1rem;margin:1rem 0}
section>:first-child{margin-top:0}section>:last-child{margin-bottom:0}
.attention{border-left:.4rem solid #d97706}
.attention ul{list-style:none;margin:0;padding:0}.attention li+li{border-top:1px solid #e4e7eb;margin-top:.7rem;padding-top:.7rem}
.attention p{margin:0 0 .4rem}.attention li{display:flex;flex-wrap:wrap;gap:.4rem 1rem;align-items:end}.attention li>p{width:100%;margin:0}
.notice{padding:.7rem 1rem;border-radius:.5rem;background:#e2f3e6}.notice.bad{background:#fde7e7}.notice.neutral{background:#e4e7eb}
form,nav,.buttons{display:flex;flex-wrap:wrap;gap:.6rem 1rem;align-items:end}nav,ul+.buttons{margin-top:1rem}
label{display:grid;gap:.15rem;font-size:.9rem}label.wide{flex:1 1 15rem}
legend{padding:0}fieldset{border:0;margin:0;padding:0;flex-basis:100%}fieldset label{display:flex;gap:.5rem;align-items:center;font-size:1rem}
input,select,button{font:1rem system-ui,sans-serif;min-height:2.6rem;max-width:100%;padding:.4rem .7rem;border:1px solid #737b86;border-radius:.35rem;background:#fff;color:inherit}
button{cursor:pointer}button.main{background:#1b2a41;color:#fff}button.danger{background:#a4161a;border-color:#a4161a;color:#fff}
summary{cursor:pointer;padding:.4rem 0}details{margin-top:.6rem}
dl{display:grid;grid-template-columns:fit-content(45%) 1fr;gap:.3rem 1.2rem;margin-top:0}dt,small{color:#535b66}dd{margin:0}
.guide{border-left:.4rem solid #0b57b0}.guide ol{padding-left:1.4rem}.guide li+li{margin-top:1rem}.guide li p{margin:0 0 .5rem}
.guide section{background:#f5f6f8;margin:0}.guide section h2{font-size:1rem}
.notice.paused{background:#dde9f8}section>form+form{margin-top:1rem}form p{flex:1 1 15rem;margin:0;align-self:center}
td bdi{overflow-wrap:anywhere}
.metadata dd{white-space:pre-wrap}
table{border-collapse:collapse;width:100%;overflow-wrap:break-word}td a{overflow-wrap:anywhere}form+table,form+p{margin-top:1rem}
th,td{text-align:left;padding:.45rem .6rem;border-bottom:1px solid #e4e7eb;vertical-align:top;font-variant-numeric:tabular-nums}
th{font-size:.85rem;color:#535b66}
.tag{padding:.1rem .55rem;border-radius:1rem;background:#e7e9ed;white-space:nowrap}
.paid,.succeeded{background:#d3efd9}.review,.unknown{background:#fde6b8}.rejected,.failed{background:#fad7d7}
@media(max-width:44rem){
table{overflow-wrap:anywhere}thead{display:none}tr{display:block;padding:.5rem 0;border-bottom:1px solid #e4e7eb}
td{display:grid;grid-template-columns:6.5rem 1fr;justify-items:start;border:0;padding:.1rem 0}
td::before{content:attr(data-label);color:#535b66}td:empty{display:none}
}
@media(max-width:30rem){dl{display:block}dd{margin-bottom:.5rem}}`;
