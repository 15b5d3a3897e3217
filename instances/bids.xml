<instance format="XCSP3" type="COP">
  <variables>
    <array id="win" size="[6]" note="bids for the lots ABC, D, AB, CD, AB and CD"> 0 1 </array>
  </variables>
  <constraints>
    <sum note="A and B"><list> win[0] win[2] win[4] </list><condition> (le,1) </condition></sum>
    <sum note="C"><list> win[0] win[3] win[5] </list><condition> (le,1) </condition></sum>
    <sum note="D"><list> win[1] win[3] win[5] </list><condition> (le,1) </condition></sum>
  </constraints>
  <objectives>
    <maximize type="sum"><list> win[] </list><coeffs> 85 15 48 47 45 44 </coeffs></maximize>
  </objectives>
</instance>
